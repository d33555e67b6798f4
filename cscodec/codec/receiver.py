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
from cscodec.codec.noise import noise_of_pilots, rounding_noise
from cscodec.codec.sensing import Sensing
from cscodec.stream.contents import Contents, rms
from cscodec.stream.header import Header
from cscodec.stream.quantiser import FLOAT_BITS, largest_level

# Measurements are cut off at this many times the largest sent, to keep their squares in range.
CEILING = 100
# Keeps variances positive when the picture is flat, in the measurements' units.
FAINTEST = 1e-4
# With so many bits, rounding leaves nothing for a denoiser to remove.
EXACT_BITS = 14
# With fewer pilots, as at ratio 1, the noise is the power gained that errors do not explain.
LEAST_PILOTS = 8
# A tile's doubt leans on the prior's own figure as if on this many measurements.
DOUBT_PRIOR = 60
FIRST_DOUBT_ROUNDS = 3
# Each new estimate starts from at least this share of that figure: too little doubt makes every
# measurement look wrong, and then nothing corrects it.
LEAST_DOUBT = 0.6
# Bursts are looked for in windows of this many measurements, none of which counts for more than
# `BURST_VOTE`, against these log odds. The link's model must have had a few lessons first.
BURST_WINDOW, BURST_VOTE, BURST_ODDS, BURST_LESSONS = 32, 3, -14, 3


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
        header, intact = contents.header, contents.intact
        self._power = max(header.loudness * header.scale, FAINTEST) ** 2
        self.energy = self._power * len(contents.measurements)
        """Of the measurements that were sent."""
        self._peak = max(largest_level(header.bits, header.scale), FAINTEST)
        self._lost = np.isnan(contents.measurements)
        self._y = np.nan_to_num(contents.measurements)
        np.clip(self._y, -CEILING * self._peak, CEILING * self._peak, out=self._y)

        # Sharp graphics look like errors, so none are looked for when the checksum holds.
        self._suspect = error_block and not intact
        self.certain = not (self._suspect or self._lost.any())
        """Whether every measurement is there and is taken at its word."""
        whole = sensing.counts.sum() == math.prod(header.shape)
        self.complete = intact and whole and header.bits >= EXACT_BITS
        """Whether the measurements fix the picture by themselves."""

        self.error_rate, self.noise = 0.0, 0.0
        """The share of errors, and the variance of the link's noise."""
        self._rounding = rounding_noise(header) + 1e-12 * self._power
        self._unshared: float | None = None  # the power gained, if no pilots say what is noise
        self._void = self._lost  # and those that are wrong for certain
        self._link: Link = AnalogueLink(self._rounding, self._power, 0, suspect=False)
        if contents.stored_bits == FLOAT_BITS:
            if not intact:
                self._link = self._analogue_link(header, sensing.pilots)
        elif self._suspect and header.scale > FAINTEST:
            flip_rate = contents.reception.bit_error_rate
            self._link = DigitalLink(self._rounding, header.bits, header.scale, flip_rate)

        self._burst = self._void[: 0 if self.certain else None].astype(np.float32)
        self._garbage = np.zeros_like(self._burst)
        self._lessons = 0

    def _analogue_link(self, header: Header, pilot_slots: np.ndarray) -> AnalogueLink:
        """A first guess, from the pilots and from the power that arrived."""

        def gained() -> float:
            # The header's power is a float16, good to a thousandth.
            return max(rms(self._y[~self._void]) ** 2 - 1.001 * self._power, 0)

        pilots = self._y[pilot_slots[~self._lost[pilot_slots]]]
        blind = len(pilots) < LEAST_PILOTS
        self.noise = gained() if blind else noise_of_pilots(pilots, header)
        if self._suspect:
            self._void = self._lost | (np.abs(self._y) > 1.01 * self._peak + 5 * self.noise**0.5)
        if blind:
            self._unshared = self.noise = gained()
        excess = gained() - self.noise
        return AnalogueLink(self.noise + self._rounding, self._power, excess, self._suspect)

    @property
    def spoilt(self) -> float:
        """The share of the measurements that are believed to be wrong or lost."""
        return 1 - (1 - self.error_rate) * (1 - float(self._lost.mean()))

    def problem(self, batch: Batch) -> Problem:
        """For LGGA."""
        y, lost = batch.gather(self._y), batch.gather(self._void) > 0
        return Problem(batch, y * ~lost, lost, self._suspect)

    def first_evidence(self, batch: Batch, x: np.ndarray) -> Evidence:
        """From the measurements alone if they are certain, or else from LGGA's coefficients."""
        y, noise = batch.gather(self._y), np.full((len(x), 1), self._link.noise, np.float32)
        if self.certain:
            return Evidence(batch, batch.mixer.unmix(y) / batch.gains, noise)
        rows = batch.rows(x)
        # A rough start: each measurement that LGGA overruled leaves a tenth of the power unknown.
        overruled = np.abs(y - batch.mixer.mix(rows * batch.gains)) > 0.3 * self._power**0.5
        unknown = 0.1 * batch.mean(overruled.astype(np.float32))
        return Evidence(batch, rows, noise + unknown * batch.mean((rows * batch.gains) ** 2))

    def listen(self, evidence: Evidence, forecast: np.ndarray, claimed: np.ndarray) -> np.ndarray:
        """Revise the evidence, given a forecast of the rows that does not depend on it.

        `claimed` is the forecast's variance by its own account. Returns the totals for `learn`.
        """
        batch = evidence.batch
        y, burst = batch.gather(self._y), batch.gather(self._burst)
        judge = self._link.judge(y, batch.mixer.mix(forecast * batch.gains))
        counted = (1 - burst) * batch.used
        count = counted.sum(axis=1, keepdims=True)
        bounds = 1e-8 * self._power, self._peak**2
        doubt = np.clip(
            claimed
            if evidence.doubt is None
            else np.maximum(evidence.doubt, LEAST_DOUBT * claimed),
            *bounds,
        )
        for _ in range(FIRST_DOUBT_ROUNDS if evidence.doubt is None else 1):
            verdict = judge(doubt)
            seen = np.vecdot(verdict.shift**2 + verdict.variance, counted)[:, None]
            doubt = np.clip((seen + DOUBT_PRIOR * claimed) / (count + DOUBT_PRIOR), *bounds)
        verdict = judge(doubt)

        # Where a measurement is lost or lies in a burst, the forecast stands.
        variance = counted * verdict.variance + burst * (doubt + counted * verdict.shift**2)
        unexplained = np.clip(batch.mean(variance) / doubt, 1e-6, 0.99)
        correction = batch.mixer.unmix(verdict.shift * counted) / (1 - unexplained)
        evidence.rows = forecast + correction / batch.gains
        evidence.noise, evidence.doubt = doubt * unexplained / (1 - unexplained), doubt
        batch.scatter(self._garbage, verdict.garbage)
        tallies = (1, verdict.wrong, verdict.amount)
        return np.array([np.sum(tally * counted, dtype=float) for tally in tallies])

    def learn(self, totals: np.ndarray) -> None:
        """Update the link's model from the sum of what `listen` returned for every batch."""
        count, wrong, amount = map(float, totals)
        if count > 0:
            self._link.learn(wrong / count, amount / count)
            if self._unshared is not None:
                self.noise = max(self._unshared - amount / count, 0)
                self._link.noise = self.noise + self._rounding
        in_bursts = float(self._burst.sum(dtype=float) - np.count_nonzero(self._lost))
        self.error_rate = (wrong + in_bursts) / max(count + in_bursts, 1)
        self._lessons += 1
        if self._suspect and self._lessons >= BURST_LESSONS and len(self._y) > 4 * BURST_WINDOW:
            votes = np.clip(self._garbage, -BURST_VOTE, BURST_VOTE) * ~self._void
            odds = np.convolve(votes, np.ones(BURST_WINDOW, np.float32), "same") + BURST_ODDS
            self._burst = np.maximum(0.5 + 0.5 * np.tanh(odds / 2), self._void)
