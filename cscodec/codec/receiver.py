"""Deciding how far to trust each measurement, by passing messages between picture and link.

The picture's prior forecasts each measurement, the link's model answers with what was probably
sent, and the rotation turns that into the tile's rows plus white noise. Each side is told only
what it did not supply itself (expectation propagation); otherwise an error would confirm itself.
"""

import math
from dataclasses import dataclass

import numpy as np

from cscodec.codec.batch import Batch
from cscodec.codec.lgga import Problem
from cscodec.codec.links import AnalogueLink, DigitalLink, Link
from cscodec.codec.sensing import Sensing
from cscodec.codec.threads import each
from cscodec.stream.contents import Contents
from cscodec.stream.quantiser import FLOAT_BITS, cell_widths, levels, nearest_codes

# Measurements are cut off at this many times the largest sent, to keep their squares in range.
CEILING = 30
# With so many bits, rounding leaves nothing for a denoiser to remove.
EXACT_BITS = 14
# A tile's doubt leans on the prior's own figure as if on this many measurements.
DOUBT_PRIOR = 30
DOUBT_ROUNDS = 2
# Bursts are looked for in windows of this many measurements, none of which counts for more than
# `BURST_VOTE`, against these log odds.
BURST_WINDOW, BURST_VOTE, BURST_ODDS = 32, 3, -14


@dataclass(eq=False)
class Evidence:
    """What the measurements say of one batch: its rows, with noise of variance `noise / G²`."""

    batch: Batch
    rows: np.ndarray  # (tiles, width)
    noise: np.ndarray  # (tiles, 1)
    doubt: np.ndarray | None = None  # (tiles, 1), the variance of the last forecast


class Receiver:
    """Holds the received measurements and all that is believed of the link."""

    def __init__(self, contents: Contents, sensing: Sensing, error_block: bool) -> None:
        header, received = contents.header, contents.measurements
        self._lost = np.isnan(received)
        limit = CEILING * 3 * (header.scale or 1)
        self._y = np.clip(np.nan_to_num(received), -limit, limit)
        intact = contents.intact
        self.suspect = error_block and not intact
        self.certain = not (self.suspect or self._lost.any())
        """Whether every measurement is there and is taken at its word."""
        whole = sensing.counts.sum() == math.prod(header.shape)
        self.complete = intact and whole and header.bits >= EXACT_BITS
        """Whether the measurements fix the picture by themselves."""
        self._burst = self._lost.astype(np.float32)
        self._garbage = np.zeros(0 if self.certain else len(received), np.float32)
        self.error_rate, self._lessons = 0.0, 0

        arrived = self._y[~self._lost][: 1 << 18]
        self._power = power = float(np.mean(arrived**2)) + 1e-12 if arrived.size else 1.0
        self.rounding, pilot = 1e-12 * power, 0.0
        if header.bits != FLOAT_BITS and arrived.size:
            codes = nearest_codes(np.append(arrived, 0), header.bits, header.scale)
            self.rounding += float(np.mean(cell_widths(codes, header.bits, header.scale) ** 2)) / 12
            pilot = float(levels(codes[-1:], header.bits, header.scale)[0])
        self._pilots = self._y[sensing.pilots[~self._lost[sensing.pilots]]] - pilot
        digital = contents.stored_bits != FLOAT_BITS
        self._blind = not (intact or digital or self._pilots.size)
        self.noise = 0.0 if intact or digital else _noise_of(self._pilots)
        """The variance of the link's noise."""

        self._link: Link
        if digital and self.suspect and header.scale:
            flip_rate = contents.reception.bit_error_rate
            self._link = DigitalLink(self.rounding, header.bits, header.scale, flip_rate)
        else:
            self._link = AnalogueLink(self.rounding + self.noise, power, self.suspect)

    def problem(self, batch: Batch) -> Problem:
        return Problem(batch, batch.gather(self._y), batch.gather(self._lost) > 0, self.suspect)

    def first_evidence(self, batch: Batch, x: np.ndarray) -> Evidence:
        """From the measurements alone if they are certain, or else from LGGA's coefficients."""
        noise = np.full((len(x), 1), self._link.noise, np.float32)
        if self.certain:
            return Evidence(batch, batch.mixer.unmix(batch.gather(self._y)) / batch.gains, noise)
        rows = batch.rows(x)
        misfit = batch.gather(self._y) - batch.mixer.mix(rows * batch.gains)
        touched = batch.mean((np.abs(misfit) > 0.3 * np.sqrt(self._power)).astype(np.float32))
        return Evidence(batch, rows, noise + 0.1 * touched * batch.mean((rows * batch.gains) ** 2))

    def listen(self, evidence: Evidence, forecast: np.ndarray, doubt: np.ndarray) -> np.ndarray:
        """Revise the evidence, given a forecast of the rows that does not depend on it.

        Returns the totals that `learn` needs.
        """
        batch, link = evidence.batch, self._link
        y, burst = batch.gather(self._y), batch.gather(self._burst)
        expected = batch.mixer.mix(forecast * batch.gains)
        outside = (1 - burst) * batch.used
        count = outside.sum(axis=1, keepdims=True)
        claimed, least = doubt, np.float32(1e-8 * self._power)
        doubt = np.maximum(claimed if evidence.doubt is None else evidence.doubt, least)
        for _ in range(DOUBT_ROUNDS):
            verdict = link.judge(y, expected, doubt, 0 * burst)
            seen = np.vecdot(verdict.shift**2 + verdict.variance, outside)[:, None]
            doubt = np.maximum((seen + DOUBT_PRIOR * claimed) / (count + DOUBT_PRIOR), least)
        verdict = link.judge(y, expected, doubt, burst)

        unexplained = np.minimum(batch.mean(verdict.variance) / doubt, 0.999)
        correction = batch.mixer.unmix(verdict.shift * batch.used) / (1 - unexplained)
        evidence.rows = forecast + correction / batch.gains
        evidence.noise, evidence.doubt = doubt * unexplained / (1 - unexplained), doubt
        batch.scatter(self._garbage, verdict.garbage)
        return np.array([count.sum(), np.vdot(verdict.wrong, outside), np.vdot(verdict.amount, outside)])

    def learn(self, totals: np.ndarray) -> None:
        """Update the link's model from the sum of what `listen` returned for every batch."""
        count, wrong, amount = map(float, totals)
        if count > 0:
            self._link.learn(wrong / count, amount / count)
        arrived = np.count_nonzero(~self._lost)
        in_bursts = float(self._burst.sum(dtype=float)) - (len(self._lost) - arrived)
        self.error_rate = (wrong + in_bursts) / max(count + in_bursts, 1)
        self._lessons += 1
        if self._lessons > 2 and self.suspect and len(self._y) > 4 * BURST_WINDOW:
            votes = np.clip(self._garbage, -BURST_VOTE, BURST_VOTE) * ~self._lost
            odds = np.convolve(votes, np.ones(BURST_WINDOW, np.float32), "same") + BURST_ODDS
            self._burst = np.maximum(0.5 + 0.5 * np.tanh(odds / 2), self._lost)


def _noise_of(pilots: np.ndarray) -> float:
    """The variance of the narrow part of the pilots, up to half of which may be errors."""
    if not pilots.size:
        return 0.0
    squares = np.sort(np.square(pilots, dtype=float))
    # A third of a Gaussian's squares lie below 0.186 of its variance.
    variance = squares[len(squares) // 3] / 0.186
    for _ in range(10):
        # Those within three standard deviations have 0.973 of it.
        variance = squares[squares <= 9 * variance].mean() / 0.973
    return float(variance)
