"""Acquisition: matched-filter correlation with the sync pilots, over time, tuning and clock."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from scipy import fft, ndimage

from cscodec.links.sound.format import ofdm
from cscodec.links.sound.format.ofdm import FRAME
from cscodec.links.sound.receiving.baseband import cut, resampled, retuned
from cscodec.links.sound.receiving.interference import notch_tones
from cscodec.links.sound.receiving.segments import Segment

WINDOW = 8  # frames that are searched together
STEP_HZ = ofdm.RATE / FRAME / 2
TUNINGS, NEAR_TUNINGS = 176, 8  # in those steps, to either side: 250 and 11 Hz
SLOPES = np.linspace(-1.2, 1.2, 7)  # samples that a frame may be longer: ±1,000 ppm
# Noise alone, which has a mean of `WINDOW`, reaches this about once in twenty windows.
LEAST_SCORE = 34
# Where the strongest path is put, in samples after the earliest harmless delay.
USUAL_DELAY = 5


@dataclass(frozen=True, eq=False)
class Acquisition:
    """`WINDOW` frames that have the sync pilots."""

    time: float  # of the first one's start, in samples
    offset: float  # Hz
    soft: np.ndarray  # (WINDOW, cells of a frame), each weighted by its reliability

    def follows(self, earlier: Self) -> bool:
        """Whether it has the same timing and tuning, give or take what they drift."""
        frames = round((self.time - earlier.time) / FRAME)
        slip = abs(self.time - earlier.time - frames * FRAME)
        return slip < 2 * frames + 12 and abs(self.offset - earlier.offset) < frames / 2 + 4

    @property
    def heard(self) -> np.ndarray:
        """The indices of the frames that are clearly there."""
        fits = (self.soft[:, ofdm.places(ofdm.SYNC)] @ ofdm.sequence(ofdm.SYNC)[0].conj()).real
        return np.flatnonzero(fits >= fits.max() - abs(fits.max()) / 2)

    @cached_property
    def scores(self) -> np.ndarray:
        return countdown_scores(self.soft)


@cache
def _reference() -> np.ndarray:
    bodies = ofdm.modulate(ofdm.sync_pilots(1))
    return fft.fft(np.hstack([bodies[:, -ofdm.CYCLIC_PREFIX :], bodies]).ravel()).conj()


def matched_filter(block: np.ndarray, tunings: range, oversampling: int = 1) -> np.ndarray:
    """`(tunings, FRAME · oversampling)`: how well a frame that starts there fits; 1 for noise."""
    size = np.abs(block)
    if not (usual := np.median(size)) > 1e-7 * size.max():
        return np.ones((len(tunings), FRAME * oversampling), np.float32)
    # Static is clipped, and the spectrum flattened, or a carrier would steal the lock.
    spectrum = fft.fft(block / np.maximum(size, 2.5 * usual), 2 * FRAME)
    power = ndimage.uniform_filter1d(np.abs(spectrum) ** 2, 71, mode="wrap")
    spectrum /= np.sqrt(power + np.median(power) / 2)
    shifted = np.lib.stride_tricks.sliding_window_view(np.tile(spectrum, 3), 2 * FRAME)
    products = shifted[2 * FRAME + tunings.start : 2 * FRAME + tunings.stop, ::2] * _reference()
    if oversampling > 1:
        products = fft.fftshift(products, axes=1)
    result = np.abs(fft.ifft(products, FRAME * oversampling, overwrite_x=True)) ** 2
    return result / result.mean()


def acquire(samples: np.ndarray, start: int, near: float | None = None) -> Acquisition | None:
    """Search `WINDOW` frames from `start`, with one more on each side, at all tunings or `near`."""
    middle = 0 if near is None else round(near / STEP_HZ)
    tunings = range(
        middle - (reach := TUNINGS if near is None else NEAR_TUNINGS), middle + reach + 1
    )
    samples = notch_tones(samples / np.abs(samples).max())
    blocks = samples[FRAME:-FRAME].reshape(WINDOW, FRAME)
    maps = [np.pad(matched_filter(block, tunings), ((0, 0), (8, 8)), "wrap") for block in blocks]
    best = (float(LEAST_SCORE), 0.0, -1, 0.0)
    for slope in SLOPES:
        lefts = 8 + np.rint(slope * (np.arange(WINDOW) - (WINDOW - 1) / 2)).astype(int)
        total = np.zeros((len(tunings), FRAME), np.float32)
        for values, left in zip(maps, lefts, strict=True):
            total += values[:, left : left + FRAME]
        best = max(best, (float(total.max()), -abs(slope), int(total.argmax()), slope))
    if best[2] < 0:
        return None
    tuning, phase = divmod(best[2], FRAME)
    offset, step = tunings[tuning] * STEP_HZ, 1 + best[3] / FRAME
    # Of the frames that start at this phase, those that overlap the window most.
    time = (phase + FRAME // 2) % FRAME - FRAME // 2 - best[3] * (WINDOW - 1) / 2
    first = round((FRAME + time) / step) - USUAL_DELAY
    aligned = cut(resampled(retuned(samples, offset), step), first, WINDOW * FRAME)
    size = np.abs(aligned)
    aligned /= np.maximum(size, 2.5 * np.median(size) + 1e-30)
    return Acquisition(
        start + float(time),
        offset,
        Segment.whole(aligned).estimate_channel(ofdm.sync_pilots(WINDOW)).soft,
    )


def correlations(soft: np.ndarray, role: int) -> np.ndarray:
    """Correlate with a role's sequence, for each row that the first of these frames could have."""
    products = (soft[:, ofdm.places(role)] @ ofdm.sequence(role).conj().T).real
    totals = np.zeros(products.shape[1])
    for index, row in enumerate(products):
        totals[index:] += row[: len(row) - index]
    return totals


def countdown_scores(soft: np.ndarray) -> np.ndarray:
    """Score each countdown of the first frame, in standard deviations of a wrong one's."""
    cells = soft[:, ofdm.places(ofdm.COUNTDOWN)]
    spread = np.sqrt(np.vdot(cells, cells).real / 2) + 1e-30
    return correlations(soft, ofdm.COUNTDOWN)[: ofdm.MOST_FRAMES] / spread


def number_scores(soft: np.ndarray, countdown: int) -> np.ndarray:
    """`(2, MOST_FRAMES)`: the evidence for each length and each kind. It adds up over frames."""
    scores = (correlations(soft[: countdown + 1], role) for role in (ofdm.LENGTH, ofdm.KIND))
    return np.array([values[countdown:][: ofdm.MOST_FRAMES] for values in scores])
