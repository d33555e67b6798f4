"""Taking out the short silences that a starved player puts into a stream.

Silence may also stand in the place of lost sound, and must then stay. Linear prediction tells the
two apart: only if it was put in does the sound after it go on from the sound before it.
"""

import numpy as np
from scipy import linalg

# In seconds: the silences that are considered, and the sound on each side that they are judged by.
SHORTEST, LONGEST, CONTEXT = 0.0004, 0.06, 0.02
SILENT = 1e-3  # of the rms, which allows for dither
# How much the verdicts on earlier silences count from one to the next. More is surer in noise, and
# slower to notice that the fault has changed.
MEMORY = 0.8
MOST_EACH_SECOND = 50  # more are a very quiet recording's own zeros


class GapCloser:
    """Passes `(n, channels)` sound on, less than a tenth of a second late."""

    def __init__(self, rate: int, channels: int) -> None:
        self._rate, self._context = rate, round(CONTEXT * rate)
        self._held = np.zeros((self._context, channels), np.float32)  # after some that was given
        self._evidence = 0.0
        self.removed = 0.0
        """The seconds of silence that have been taken out."""

    def feed(self, block: np.ndarray) -> np.ndarray:
        held, context = np.concatenate([self._held, block]), self._context
        ready = max(len(held) - context - round(LONGEST * self._rate), context)
        kept = np.ones(len(held), bool)
        for start, stop in self._silences(held, ready) if ready > context else ():
            before, after = held[start - context : start], held[stop : stop + context]
            channel = np.abs(before).sum(axis=0).argmax()
            verdict = _continuity(before[:, channel], after[:, channel])
            self._evidence = MEMORY * self._evidence + float(np.clip(verdict, -1, 1))
            if self._evidence > 0 and verdict > -1:
                kept[start:stop], ready = False, max(ready, stop)
                self.removed += (stop - start) / self._rate
        given = held[:ready] if kept.all() else held[:ready][kept[:ready]]
        self._held = np.concatenate([given[-context:], held[ready:]])
        return given[context:]

    def finish(self) -> np.ndarray:
        rest, self._held = self._held[self._context :], self._held[-self._context :]
        return rest

    def _silences(self, held: np.ndarray, ready: int) -> np.ndarray:
        """`(n, 2)`: the start and stop of those that begin in the part that can be given now."""
        sizes = np.abs(held).max(axis=1)
        silent = sizes <= SILENT * sizes.mean()
        runs = np.flatnonzero(np.diff(silent, prepend=False, append=False)).reshape(-1, 2)
        starts, seconds = runs[:, 0], (runs[:, 1] - runs[:, 0]) / self._rate
        runs = runs[
            (starts >= self._context)
            & (starts < ready)
            & (seconds >= SHORTEST)
            & (seconds < LONGEST)
        ]
        return runs if len(runs) <= MOST_EACH_SECOND * len(held) / self._rate else runs[:0]


def _continuity(before: np.ndarray, after: np.ndarray) -> float:
    """Positive if the joint is predicted more like unbroken sound than like a false joint."""
    order = int(np.clip(len(before) // 10, 16, 64))
    sides = np.array([before, after], float)
    spectrum = np.abs(np.fft.rfft(sides * np.hanning(len(before)), 2 * len(before))) ** 2
    lags = np.fft.irfft(spectrum.sum(axis=0))[: order + 1]
    lags[0] = lags[0] * (1 + 1e-6) + 1e-60
    whitening = np.append(1, -linalg.solve_toeplitz(lags[:-1], lags[1:]))

    def error(first: np.ndarray, second: np.ndarray) -> float:
        joint = np.append(first[-order:], second[:order])
        return float(np.log(np.sum(np.convolve(joint, whitening, "valid") ** 2) + 1e-60))

    cuts = np.linspace(order, len(before) - order, 9).astype(int)
    unbroken = np.median([error(side[:cut], side[cut:]) for side in sides for cut in cuts])
    broken = np.median([error(sides[0], sides[1, cut:]) for cut in cuts])
    return float((unbroken + broken) / 2 - error(*sides))
