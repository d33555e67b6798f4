"""After LGGA: alternate a denoiser with a pull towards the measurements that are trusted."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from cscodec.codec.error_bars import unexplained
from cscodec.codec.forecast import PRIOR, Forecaster
from cscodec.codec.patches import SimilarPatches
from cscodec.codec.receiver import Evidence, Receiver
from cscodec.codec.sensing import Sensing
from cscodec.codec.shrinkage import grids, shrink_blocks
from cscodec.codec.threads import each
from cscodec.codec.wavelet import analyse, synthesise
from cscodec.stream.header import Header

# More converges faster, up to where it rings. Adaptive sampling leaves less of a way to go.
DENSE_MOMENTUM, ADAPTIVE_MOMENTUM = 0.65, 0.45
# The denoiser's level for each standard deviation of the noise in the fine rows.
NOISE_LEVEL = 0.85
# The coarse rows count for little, but in a very smooth picture they are all there is.
COARSE_WEIGHT = 0.03
# A coefficient that was left out is small: it is drawn to zero as if measured to be zero, with
# some times the variance that the side information gives. The factor rises with the margin, in
# grey levels, between these bounds: faint detail is mostly grain, which no denoiser can predict.
SLACK_PER_LEVEL, SLACK_BOUNDS = 2.0, (3, 20)
# A picture may seem this much stronger than what was sent before it is scaled down.
POWER_SLACK = 1.05
# The detail is at least this share of the fine rows' power when there may be errors.
FINE_DETAIL = 0.3
# The strong denoiser alone drifts where there are few measurements; the quick one steadies it.
PATCH_SHARE = 0.72
# In grey levels. Keeps the level positive in a flat picture.
LEAST_LEVEL = 1e-3


@dataclass(frozen=True)
class Round:
    strength: float  # the denoiser's level, in units of the detail that the measurements miss
    sides: tuple[int, ...]  # of the blocks for the quick denoiser
    patches: bool  # whether the strong denoiser joins in
    afresh: bool  # whether to match patches and measure the denoiser again
    exchanges: int  # between picture and link
    vote: float = 0  # its share in the answer; if no round has one, the last is the answer


class Refinement:
    """Improves `(planes, height, width)` wavelet coefficients, one round at a time."""

    def __init__(
        self, coefficients: np.ndarray, header: Header, sensing: Sensing, receiver: Receiver
    ) -> None:
        self.coefficients, self._previous = coefficients, coefficients.copy()
        self._sensing, self._receiver = sensing, receiver
        self._wavelet = header.wavelet, sensing.tiling.levels
        batches = sensing.batches
        self.evidence = each(lambda b: receiver.first_evidence(b, b.take(coefficients)), batches)
        self._rounds = 0
        self._mean: np.ndarray | None = None
        self._patches: SimilarPatches
        self._forecaster: Forecaster
        if support := sensing.support:
            self._detail = 2.0**support.margin_exponent
            if not receiver.certain:
                # Near ratio 1 the margin vanishes, but finding errors still takes a denoiser.
                sizes = np.concatenate([batch.sizes[batch.fine][::7] for batch in batches] or [[0]])
                self._detail = max(self._detail, FINE_DETAIL * float(np.median(sizes)) ** 2)
            self._left_out = support.groups.paint(~support.chosen)
        else:
            variances = each(lambda batch: unexplained(batch, batch.take(coefficients)), batches)
            self._detail = sum(float(v.sum()) for v in variances) / max(sum(map(len, variances)), 1)

    def step(self, round_: Round) -> None:
        level = self._level(round_.strength)
        cleaned = self._previous
        cleaned -= self.coefficients
        cleaned *= -(ADAPTIVE_MOMENTUM if self._sensing.support else DENSE_MOMENTUM)
        cleaned += self.coefficients
        if round_.patches and round_.afresh:
            luma = synthesise(self.coefficients[0], *self._wavelet)
            self._patches = SimilarPatches(luma, self._rounds)
            del luma
        denoise = partial(self._denoise, round_=round_, level=level)
        if self._receiver.certain:
            denoise(cleaned)
            each(lambda evidence: _pull(evidence, cleaned, level), self.evidence)
        else:
            self._denoise_and_listen(cleaned, denoise, level, round_)
        self._hold_left_out(cleaned, level)
        self._previous, self.coefficients = self.coefficients, cleaned
        self._rounds += 1
        if round_.vote:
            if self._mean is None:
                self._mean = np.zeros_like(cleaned)
            for total, plane in zip(self._mean, cleaned, strict=True):
                total += round_.vote * plane

    def finish(self) -> np.ndarray:
        """The coefficients. Power beyond what was sent is all error, and is scaled away."""
        batches, x = self._sensing.batches, self.coefficients if self._mean is None else self._mean
        energy = sum(each(lambda b: float(np.sum((b.rows(b.take(x)) * b.gains) ** 2)), batches))
        allowed = POWER_SLACK * self._receiver.energy
        if energy > allowed:
            x *= allowed / energy
        return x

    def _level(self, strength: float) -> float:
        """The denoiser's level rises with what the measurements miss, and with their noise."""

        def noise(evidence: Evidence) -> tuple[float, int]:
            batch = evidence.batch
            # No row is less known than its class makes it.
            variances = 1 / (batch.gains**2 / evidence.noise + batch.sizes**-2)
            weights = np.where(batch.fine, np.float32(1), batch.used * np.float32(COARSE_WEIGHT))
            return float(np.vdot(variances, weights)), int(batch.fine.sum())

        total, count = np.sum(each(noise, self.evidence), axis=0)
        variance = strength**2 * self._detail + NOISE_LEVEL**2 * total / count
        return max(float(variance) ** 0.5, LEAST_LEVEL)

    def _denoise(self, coefficients: np.ndarray, round_: Round, level: float) -> None:
        each(lambda plane: np.copyto(plane, synthesise(plane, *self._wavelet)), coefficients)
        share = PATCH_SHARE if round_.patches else 0
        shrink_blocks(coefficients, level, grids(round_.sides, self._rounds), 1 - share)
        if round_.patches:
            self._patches.denoise(coefficients, level, share)
        each(lambda plane: np.copyto(plane, analyse(plane, *self._wavelet)), coefficients)

    def _denoise_and_listen(
        self, start: np.ndarray, denoise: Callable[[np.ndarray], None], level: float, round_: Round
    ) -> None:
        """Denoise in place, and judge the measurements against what that changed."""
        batches, receiver = self._sensing.batches, self._receiver
        before = each(lambda batch: batch.rows(batch.take(start)), batches)
        spare = start.copy() if round_.afresh or self._forecaster.is_stale(level) else None
        denoise(start)
        after = each(lambda batch: batch.rows(batch.take(start)), batches)
        if spare is not None:
            self._forecaster = Forecaster(batches, after, spare, denoise, level)
            del spare

        def exchange(index: int, last: bool) -> np.ndarray:
            evidence, batch = self.evidence[index], batches[index]
            opinion = self._forecaster.opinion(batch, before[index], after[index], level)
            totals = receiver.listen(evidence, *opinion.forecast(evidence))
            if last:
                change = batch.least_norm((opinion.step(evidence) - after[index]) * batch.used)
                batch.put(start, batch.take(start) + change)
            return totals

        for remaining in reversed(range(round_.exchanges)):
            totals = each(partial(exchange, last=not remaining), range(len(batches)))
            receiver.learn(np.sum(totals, axis=0))

    def _hold_left_out(self, cleaned: np.ndarray, level: float) -> None:
        if support := self._sensing.support:
            factor = np.clip(SLACK_PER_LEVEL * 2 ** (support.margin_exponent / 2), *SLACK_BOUNDS)
            slack = factor * 2.0**support.residual_exponents
            shares = (slack / (slack + (PRIOR * level) ** 2)).astype(np.float32)
            for plane, share, left_out in zip(cleaned, shares, self._left_out, strict=True):
                np.multiply(plane, self._sensing.tiling.paint(share), out=plane, where=left_out)


def _pull(evidence: Evidence, cleaned: np.ndarray, level: float) -> None:
    """Move each row from the denoiser's answer towards the evidence, by their variances."""
    batch = evidence.batch
    x = batch.take(cleaned)
    prior = (PRIOR * level * batch.gains) ** 2
    change = (evidence.rows - batch.rows(x)) * (prior / (prior + evidence.noise))
    batch.put(cleaned, x + batch.least_norm(change))
