"""After LGGA: alternate a denoiser with a pull towards the measurements that are trusted."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cscodec.codec.receiver import Evidence, Receiver
from cscodec.codec.sensing import Sensing
from cscodec.codec.threads import each
from cscodec.codec.wavelet import analyse, synthesise
from cscodec.stream.randomness import words

Denoiser = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""`(planes, height, width)` pixels and a level for each plane, to cleaner pixels."""

MOMENTUM = 0.5
PRIOR = 0.8
NOISE_LEVEL = 1.0
KEEP = 6.0
PROBE = 0.3
PROBE_EVERY = 3
KAPPA = 1.0
KAPPA_PRIOR = 50
FINAL = 1.0
LINEAR=1

@dataclass(frozen=True)
class Round:
    denoiser: Denoiser
    strength: float  # the denoiser's level, in units of the detail that the measurements miss


class Refinement:
    def __init__(self, coefficients: np.ndarray, sensing: Sensing, receiver: Receiver, wavelet: str) -> None:
        self.coefficients = coefficients
        self._sensing, self._receiver, self._wavelet = sensing, receiver, wavelet
        self.evidence = each(lambda b: receiver.first_evidence(b, b.take(coefficients)), sensing.batches)
        self._previous = coefficients.copy()
        self._removed: list[np.ndarray] = []
        self._rounds = 0
        support = sensing.support
        if support:
            self._detail = 2.0**support.margin_exponent
            self._left_out = support.groups.paint(~support.chosen)
        else:
            self._detail = 0

    def step(self, round_: Round) -> None:
        levels = self._levels(round_.strength)
        start = self._previous
        start -= self.coefficients
        start *= -MOMENTUM
        start += self.coefficients
        cleaned = self._denoise(start, round_.denoiser, levels)
        if not self._receiver.certain:
            if self._rounds % PROBE_EVERY == 0:
                self._removed = self._probe(start, cleaned, round_.denoiser, levels)
            totals = each(
                lambda pair: self._exchange(*pair, start, cleaned, levels),
                zip(self.evidence, self._removed, strict=True),
            )
            self._receiver.learn(np.sum(totals, axis=0), self._rounds > 1)
        if support := self._sensing.support:
            for plane, level in enumerate(levels):
                power = 2.0 ** support.residual_exponents[plane]
                share = KEEP * power / (KEEP * power + (PRIOR * level) ** 2)
                share = self._sensing.tiling.paint(share.astype(np.float32))
                np.multiply(cleaned[plane], share, out=cleaned[plane], where=self._left_out[plane])
        each(lambda evidence: self._pull(evidence, cleaned, levels), self.evidence)
        self._previous, self.coefficients = self.coefficients, cleaned
        self._rounds += 1

    def _levels(self, strength: float) -> np.ndarray:
        planes = len(self.coefficients)
        sums = np.zeros((planes, 3))
        for e in self.evidence:
            b = e.batch
            fine = b.used & (np.arange(b.used.shape[1]) >= b.counts[:, None] // 2)
            sums[b.plane] += fine.sum(), (e.noise / b.gains**2 * fine).sum(), (np.log(np.vecdot(e.rows**2,fine)/fine.sum(1)+1)*fine.sum(1)).sum()
        count = max(sums[:, 0].sum(),1)
        noise = sums[:, 1].sum() / count
        detail = self._detail or 0.1*np.exp(sums[:,2].sum()/count)
        return np.full(planes, strength * np.sqrt(detail + NOISE_LEVEL * noise), np.float32)

    def _denoise(self, coefficients: np.ndarray, denoiser: Denoiser, levels: np.ndarray) -> np.ndarray:
        depth = self._sensing.tiling.levels
        pixels = np.empty_like(coefficients)
        each(lambda p: np.copyto(pixels[p], synthesise(coefficients[p], self._wavelet, depth)), range(len(pixels)))
        pixels = denoiser(pixels, levels)
        each(lambda plane: np.copyto(plane, analyse(plane, self._wavelet, depth)), pixels)
        return pixels

    def _probe(self, start, cleaned, denoiser, levels):
        signs = np.unpackbits(words(self._rounds, 0, 1 << 11).view(np.uint8)).astype(np.float32) * 2 - 1
        nudged = start.copy()
        def nudge(b):
            return np.resize(signs, b.used.shape) * b.used * (PROBE * PRIOR * levels[b.plane])
        each(lambda b: b.put(nudged, b.take(start) + b.least_norm(nudge(b))), self._sensing.batches)
        nudged = self._denoise(nudged, denoiser, levels)
        nudged -= cleaned
        def share(b):
            return (1 - b.rows(b.take(nudged)) * nudge(b) / (PROBE * PRIOR * levels[b.plane]) ** 2) * b.used
        shares = each(share, self._sensing.batches)
        size = self._sensing.tiling.levels + 1
        tallies = np.zeros((len(start), 2, size))
        for b, s in zip(self._sensing.batches, shares, strict=True):
            tallies[b.plane] += [np.bincount(b.levels.ravel(), v.ravel(), size) for v in (s, b.used)]
        pooled = np.clip(tallies[:, 0] / np.maximum(tallies[:, 1], 1), 0.002, 1).astype(np.float32)
        result = []
        for b, s in zip(self._sensing.batches, shares, strict=True):
            usual = pooled[b.plane][b.levels]
            prior = KAPPA_PRIOR * 0.4 / b.counts[:, None].astype(np.float32)
            result.append(np.clip(KAPPA * usual * (b.mean(s) + prior) / (b.mean(usual) + prior), 0.002, 1))
        return result

    def _exchange(self, evidence: Evidence, removed, start, cleaned, levels) -> np.ndarray:
        batch = evidence.batch
        before, after = batch.rows(batch.take(start)), batch.rows(batch.take(cleaned))
        prior = (PRIOR * levels[batch.plane] * batch.gains) ** 2
        for _ in range(LINEAR):
            spread = prior + removed * evidence.noise
            score = (after - before + removed * (before - evidence.rows)) * batch.gains / spread
            information = batch.mean(removed / spread)
            forecast = evidence.rows + score / information / batch.gains
            totals = self._receiver.listen(evidence, forecast, np.maximum(1 / information - evidence.noise, 0))
        return totals

    def _pull(self, evidence: Evidence, cleaned: np.ndarray, levels: np.ndarray) -> None:
        batch = evidence.batch
        x = batch.take(cleaned)
        prior = (FINAL * PRIOR * levels[batch.plane] * batch.gains) ** 2
        change = (evidence.rows - batch.rows(x)) * (prior / (prior + evidence.noise))
        batch.put(cleaned, x + batch.least_norm(change))
