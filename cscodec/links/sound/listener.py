"""Listening to sound as it comes, and handing over each transmission when it has ended."""

from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np

from cscodec.codec.settings import is_real
from cscodec.errors import MAX_PIXELS, CodecError
from cscodec.links.sound.format.frames import FRAME, MOST_FRAMES, RATE
from cscodec.links.sound.receiving.baseband import Downconverter, cut
from cscodec.links.sound.receiving.search import (
    LOOK,
    Sighting,
    countdown_scores,
    look,
    number_scores,
)
from cscodec.links.sound.receiving.tracking import Anchor
from cscodec.links.sound.transmission import Transmission

LOWEST_RATE, HIGHEST_RATE = 6000, 768_000
MOST_CHANNELS = 8
MOST_OPEN = 8  # transmissions that have not ended
# In standard deviations: the countdown that goes on with a transmission, that opens one, and that
# is believed with no other to confirm it.
GOES_ON, OPENS, STANDS_ALONE = 3.0, 4.0, 5.0
# Frames by which a transmission may be early or late from one sighting to the next, where a sound
# card drops or repeats samples. The shortest has more.
SLIP = 8


@dataclass(eq=False)
class _Open:
    """A transmission that has not ended."""

    anchors: dict[int, list[Anchor]] = field(default_factory=dict)  # by channel
    scores: dict[int, float] = field(default_factory=dict)
    lengths: np.ndarray = field(default_factory=lambda: np.zeros(MOST_FRAMES))
    end: float = 0

    @property
    def score(self) -> float:
        return max(self.scores.values())


class Listener:
    """It holds as much as the longest transmission, however long it listens."""

    def __init__(self, rate: float, max_pixels: int = MAX_PIXELS) -> None:
        if not (is_real(rate) and LOWEST_RATE <= rate <= HIGHEST_RATE):
            raise CodecError(
                f"the sound's rate must be from {LOWEST_RATE} to {HIGHEST_RATE} Hz, not {rate!r}"
            )
        self._rate, self._max_pixels = round(rate), max_pixels
        self._converter: Downconverter | None = None
        self._seconds: deque[np.ndarray] = deque(maxlen=MOST_FRAMES * FRAME // RATE + 10)
        self._now = self._searched = 0  # in samples of the baseband
        self._open: list[_Open] = []

    def feed(self, block: np.ndarray) -> list[Transmission]:
        """`(n,)` or `(n, channels)` samples of any scale. The radio may be on any channel."""
        block = block[:, None] if block.ndim == 1 else block[:, :MOST_CHANNELS]
        self._converter = self._converter or Downconverter(self._rate, block.shape[1])
        ended = []
        for start in range(0, len(block), self._rate):
            with np.errstate(over="ignore", invalid="ignore"):
                piece = block[start : start + self._rate].astype(np.float32)
                piece[~(np.abs(piece) < 1e12)] = 0
            for second in self._converter.feed(piece):
                self._add(second, (LOOK + 1) * FRAME)
                ended += self._close(self._searched - FRAME)
        return ended

    def finish(self) -> list[Transmission]:
        """Those that the recording ends in."""
        for second in self._converter.finish() if self._converter else ():
            self._add(second, (LOOK + 1) * FRAME)
        self._search(FRAME)
        return self._close(np.inf)

    def _add(self, second: np.ndarray, ahead: int) -> None:
        self._seconds.append(second)
        self._now += RATE
        self._search(ahead)

    def _search(self, ahead: int) -> None:
        while self._now - self._searched >= ahead:
            seen: list[np.ndarray] = []
            for channel in range(self._seconds[0].shape[1]):
                samples = self._samples(channel, self._searched - FRAME, (LOOK + 2) * FRAME)
                if samples.any() and not any(np.array_equal(samples, other) for other in seen):
                    seen.append(samples)
                    if sighting := look(samples / np.abs(samples).max()):
                        self._note(sighting, channel)
            self._searched += LOOK * FRAME

    def _note(self, sighting: Sighting, channel: int) -> None:
        time, scores = self._searched + sighting.time, countdown_scores(sighting.soft)
        best = int(scores.argmax())
        for heard in self._open:
            expected = round((heard.end - time) / FRAME) - 1
            if abs(best - expected) <= SLIP and scores[best] > OPENS:
                break
            if 0 <= expected < MOST_FRAMES and scores[expected] > max(GOES_ON, scores[best] - 1):
                best = expected
                break
        else:
            if scores[best] < OPENS:
                return
            self._open.sort(key=lambda other: -other.score)
            self._open[MOST_OPEN - 1 :] = [heard := _Open()]
        anchor = Anchor(time, sighting.offset, best)
        heard.anchors.setdefault(channel, []).append(anchor)
        heard.scores[channel] = heard.scores.get(channel, 0) + float(scores[best])
        heard.lengths += number_scores(sighting.soft, best)[0]
        heard.end = anchor.end

    def _close(self, until: float) -> list[Transmission]:
        ended = [heard for heard in self._open if heard.end < until]
        self._open = [heard for heard in self._open if heard not in ended]
        found = [self._transmission(heard) for heard in ended if heard.score > STANDS_ALONE]
        return sorted(found, key=lambda each: each.origin + each.anchors[0].time)

    def _transmission(self, heard: _Open) -> Transmission:
        channel = max(heard.scores, key=heard.scores.__getitem__)
        anchors = heard.anchors[channel]
        start = min(anchors[0].end - int(heard.lengths.argmax()) * FRAME, anchors[0].time)
        origin = max(round(start) - FRAME, self._now - RATE * len(self._seconds))
        end = min(round(heard.end) + FRAME, self._now)
        moved = [replace(anchor, time=anchor.time - origin) for anchor in anchors]
        return Transmission(
            self._samples(channel, origin, end - origin), origin, moved, self._max_pixels
        )

    def _samples(self, channel: int, start: int, count: int) -> np.ndarray:
        oldest = self._now // RATE - len(self._seconds)
        first = max(start // RATE, oldest)
        seconds = range(first, min((start + count) // RATE + 1, self._now // RATE))
        held = np.concatenate([self._seconds[second - oldest][:, channel] for second in seconds])
        return cut(held, start - first * RATE, count)
