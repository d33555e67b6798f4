"""What the link may have done to a measurement: two models whose parameters are learnt blind.

Given a forecast of each measurement from the picture, a model says what was probably sent.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Protocol

import numpy as np

from cscodec.stream.quantiser import cell_widths, levels, nearest_codes

HASTE=1
TINY = np.float32(1e-30)
# Beyond this share of errors the mixture can no longer tell which of its parts is which.
MOST_ERRORS = 0.7
# An error is at least this many times the forecast's own, in variance; less counts as noise.
LEAST_CONTRAST = 3
# Up to this depth two flipped bits in one code are common enough, and few enough, to try them all.
MOST_BITS_FOR_PAIRS = 6


@dataclass(frozen=True, eq=False)
class Verdict:
    """For each measurement, `(tiles, width)`."""

    shift: np.ndarray  # the expected value sent, less the forecast
    variance: np.ndarray  # of the value sent
    wrong: np.ndarray  # the probability that it was hit
    amount: np.ndarray  # the expected damage, in the model's own measure
    garbage: np.ndarray  # log of how much better a burst would explain it


class Link(Protocol):
    noise: float
    """The variance of the noise in every measurement, that of rounding included."""

    def judge(
        self, y: np.ndarray, forecast: np.ndarray, doubt: np.ndarray, burst: np.ndarray
    ) -> Verdict:
        """`doubt` is the forecast's variance, and `burst` the chance that `y` means nothing."""

    def learn(self, wrong: float, amount: float) -> None:
        """Take the means of the verdicts, outside bursts, as the new parameters."""


def _density(squares: np.ndarray, variance: np.ndarray) -> np.ndarray:
    return np.exp(np.maximum(squares * (-0.5 / variance), -60)) / np.sqrt(2 * np.pi * variance)


class AnalogueLink:
    """Gaussian noise on all measurements, and a larger Gaussian error on a few."""

    def __init__(self, noise: float, power: float, suspect: bool) -> None:
        self.noise, self._power = noise, power
        self._rate, self._size = 0.05 if suspect else 0.0, power

    def judge(
        self, y: np.ndarray, forecast: np.ndarray, doubt: np.ndarray, burst: np.ndarray
    ) -> Verdict:
        residual = y - forecast
        squares, narrow = residual**2, doubt + self.noise
        size = np.maximum(self._size, LEAST_CONTRAST * narrow)
        wide = narrow + size
        hit = self._rate * _density(squares, wide)
        either = (1 - self._rate) * _density(squares, narrow) * (squares < 100 * narrow) + hit + TINY
        wrong = (hit + TINY) / either if self._rate else np.zeros_like(hit)
        right_gain, wrong_gain = doubt / narrow, doubt / wide
        gain = right_gain + wrong * (wrong_gain - right_gain)
        spread = wrong * (1 - wrong) * squares * (right_gain - wrong_gain) ** 2
        variance = (1 - wrong) * right_gain * self.noise + wrong * (1 - wrong_gain) * doubt + spread
        amount = wrong * ((size / wide) ** 2 * squares + size * narrow / wide)
        garbage = _density(squares, narrow + max(2 * self._power, self._size))
        verdict = Verdict(gain * residual, variance, wrong, amount, np.log((garbage + TINY) / either))
        return _outside(verdict, doubt, burst)

    def learn(self, wrong: float, amount: float) -> None:
        if self._rate:
            self._rate = min(max(wrong * (wrong/self._rate)**HASTE, 1e-5), MOST_ERRORS)
            self._size = amount / max(wrong, 1e-12)


class DigitalLink:
    """Each bit of a measurement's code is flipped with one small probability."""

    def __init__(self, noise: float, bits: int, scale: float, flip_rate: float) -> None:
        self.noise, self._bits, self._scale = noise, bits, scale
        self._rate = min(max(flip_rate, 0.002), 0.15)
        most = 2 if bits <= MOST_BITS_FOR_PAIRS else 1
        flips = [c for count in range(most + 1) for c in combinations(range(bits), count)]
        self._masks = [sum(1 << bit for bit in flipped) for flipped in flips]

    def judge(
        self, y: np.ndarray, forecast: np.ndarray, doubt: np.ndarray, burst: np.ndarray
    ) -> Verdict:
        bits, rate = self._bits, self._rate
        codes = nearest_codes(y, bits, self._scale)
        chances = [rate ** m.bit_count() * (1 - rate) ** (bits - m.bit_count()) for m in self._masks]
        # More flips than are tried may have come from any code.
        other = max(1 - sum(chances), 1e-7) / 2**bits
        total = np.full(y.shape, other, np.float32)
        shift, second, flips = np.zeros_like(total), other * doubt + 0 * total, 0 * total
        flips += other * (self._masks[-1].bit_count() + 1)
        for mask, chance in zip(self._masks, chances, strict=True):
            sent = codes ^ np.uint32(mask)
            width = cell_widths(sent, bits, self._scale)
            residual = levels(sent, bits, self._scale) - forecast
            variance = doubt + width**2 / 12
            weight = chance * width * _density(residual**2, variance)
            gain = doubt / variance
            residual *= gain
            total += weight
            shift += weight * residual
            second += weight * (residual**2 + gain * width**2 / 12)
            flips += weight * mask.bit_count()
            if not mask:
                right = weight
        shift /= total
        variance = np.maximum(second / total - shift**2, 0)
        garbage = -np.log(total * 2**bits)
        verdict = Verdict(shift, variance, 1 - right / total, flips / total, garbage)
        return _outside(verdict, doubt, burst)

    def learn(self, wrong: float, amount: float) -> None:
        self._rate = min(max(amount / self._bits, 1e-6), 0.25)


def _outside(verdict: Verdict, doubt: np.ndarray, burst: np.ndarray) -> Verdict:
    """Fall back on the forecast where a measurement is lost or lies in a burst."""
    kept = 1 - burst
    variance = kept * verdict.variance + burst * (doubt + kept * verdict.shift**2)
    return Verdict(kept * verdict.shift, variance, verdict.wrong, verdict.amount, verdict.garbage)
