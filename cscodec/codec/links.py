"""What the link may have done to a measurement: two models whose parameters are learnt blind.

Given a forecast of each measurement from the picture, a model says what was probably sent.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Protocol

import numpy as np

from cscodec.stream.quantiser import cell_widths, levels, nearest_codes

TINY = np.float32(1e-30)
# Beyond this share of errors the mixture can no longer tell which of its parts is which.
MOST_ERRORS = 0.9
# An error is at least this many times the forecast's own, in variance; less counts as noise.
LEAST_CONTRAST = 2
# Up to this depth two flipped bits in one code are common enough, and few enough, to try them all.
MOST_BITS_FOR_PAIRS = 5


@dataclass(frozen=True, eq=False)
class Verdict:
    """For each measurement, `(tiles, width) float32`."""

    shift: np.ndarray  # the expected value sent, less the forecast
    variance: np.ndarray  # of the value sent
    wrong: np.ndarray  # the probability that it was hit
    amount: np.ndarray  # the expected damage, in the model's own measure
    garbage: np.ndarray  # log of how much better a burst would explain it


class Link(Protocol):
    noise: float
    """The variance of the noise in every measurement, that of rounding included."""

    def judge(self, y: np.ndarray, forecast: np.ndarray) -> Callable[[np.ndarray], Verdict]:
        """The verdict as a function of the forecast's variance, `(tiles, 1)`."""

    def learn(self, wrong: float, amount: float) -> None:
        """Take the means of the verdicts, outside bursts, as the new parameters."""


def _density(squares: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Of a Gaussian, held above the denormal numbers, which are slow."""
    return np.exp(np.maximum(squares * (-0.5 / variance), -60)) / np.sqrt(2 * np.pi * variance)


class AnalogueLink:
    """Gaussian noise on all measurements, and a larger Gaussian error on a few."""

    def __init__(self, noise: float, power: float, excess: float, suspect: bool) -> None:
        """`power` is what was sent, and `excess` what arrived beyond that and the noise."""
        self.noise, self._power = noise, power
        self._rate = min(max(excess / power, 0.02), 0.3) if suspect else 0.0
        self._size = max(power, excess / 0.3)

    def judge(self, y: np.ndarray, forecast: np.ndarray) -> Callable[[np.ndarray], Verdict]:
        return partial(self._verdict, y - forecast)

    def _verdict(self, residual: np.ndarray, doubt: np.ndarray) -> Verdict:
        squares, narrow = residual**2, doubt + self.noise
        size = np.maximum(self._size, LEAST_CONTRAST * narrow)
        wide = narrow + size
        hit = self._rate * _density(squares, wide) + TINY
        either = hit + (1 - self._rate) * _density(squares, narrow) * (squares < 100 * narrow)
        wrong = hit / either if self._rate else np.zeros_like(hit)

        right_gain, wrong_gain, share = doubt / narrow, doubt / wide, size / wide
        shift = (right_gain + wrong * (wrong_gain - right_gain)) * residual
        variance = (1 - wrong) * right_gain * self.noise + wrong * (1 - wrong_gain) * doubt
        variance += wrong * (1 - wrong) * squares * (right_gain - wrong_gain) ** 2
        amount = wrong * share * (share * squares + narrow)
        garbage = _density(squares, narrow + max(2 * self._power, self._size)) + TINY
        return Verdict(shift, variance, wrong, amount, np.log(garbage / either))

    def learn(self, wrong: float, amount: float) -> None:
        if self._rate:
            # Errors that hide in the forecast's own make plain EM creep, so take its step twice.
            self._rate = min(max(wrong * min(wrong / self._rate, 1.5), 1e-5), MOST_ERRORS)
            self._size = amount / max(wrong, 1e-12)


class DigitalLink:
    """Each bit of a measurement's code is flipped with one small probability."""

    def __init__(self, noise: float, bits: int, scale: float, flip_rate: float) -> None:
        self.noise, self._bits, self._scale = noise, bits, scale
        self._rate = min(max(flip_rate, 0.002), 0.15)
        self._most = 2 if bits <= MOST_BITS_FOR_PAIRS else 1
        flips = [c for count in range(self._most + 1) for c in combinations(range(bits), count)]
        self._masks = [sum(1 << bit for bit in flipped) for flipped in flips]

    def judge(self, y: np.ndarray, forecast: np.ndarray) -> Callable[[np.ndarray], Verdict]:
        quantiser = self._bits, self._scale
        codes = nearest_codes(y, *quantiser).astype(np.intp)
        sent = (codes ^ mask for mask in self._masks)
        cells = [(levels(c, *quantiser) - forecast, cell_widths(c, *quantiser)) for c in sent]
        return partial(self._verdict, cells)

    def _verdict(self, cells: list[tuple[np.ndarray, np.ndarray]], doubt: np.ndarray) -> Verdict:
        """For each code that may have been sent, `cells` has its offset and its width."""
        bits, rate = self._bits, self._rate
        counts = [mask.bit_count() for mask in self._masks]
        chances = [rate**count * (1 - rate) ** (bits - count) for count in counts]
        # More flips than are tried may have come from any code, and leave the forecast as it is.
        total = np.full(cells[0][0].shape, max(1 - sum(chances), 1e-7) / 2**bits, np.float32)
        shift, second, flips = np.zeros_like(total), total * doubt, total * (self._most + 1)
        for (centre, width), count, chance in zip(cells, counts, chances, strict=True):
            blur = width**2 / 12
            spread = doubt + blur
            weight = chance * width * _density(centre**2, spread)
            gain = doubt / spread
            residual = centre * gain
            total += weight
            shift += weight * residual
            second += weight * (residual**2 + gain * blur)
            flips += weight * count
            if not count:
                right = weight
        shift /= total
        variance = np.maximum(second / total - shift**2, 0)
        return Verdict(shift, variance, 1 - right / total, flips / total, -np.log(total * 2**bits))

    def learn(self, wrong: float, amount: float) -> None:
        self._rate = min(max(amount / self._bits, 1e-6), 0.25)
