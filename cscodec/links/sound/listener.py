"""Listening to sound as it comes, and handing over each transmission when it has ended."""

from collections import deque
from dataclasses import replace

import numpy as np

from cscodec.codec.settings import is_real
from cscodec.errors import MAX_PIXELS, CodecError
from cscodec.links.sound.format.ofdm import FRAME, MOST_FRAMES, RATE
from cscodec.links.sound.receiving.acquisition import WINDOW, acquire
from cscodec.links.sound.receiving.baseband import Downconverter, cut
from cscodec.links.sound.receiving.following import GOES_ON, Followed, Follower
from cscodec.links.sound.transmission import Excerpt, Transmission, by_picture, duration

LOWEST_RATE, HIGHEST_RATE = 6000, 768_000
MOST_CHANNELS = 8


class Listener:
    """Finds transmissions in a stream of sound. It keeps only the longest one's worth of it."""

    def __init__(self, rate: float, max_pixels: int = MAX_PIXELS) -> None:
        if not (is_real(rate) and LOWEST_RATE <= rate <= HIGHEST_RATE):
            raise CodecError(
                f"the sound's rate must be from {LOWEST_RATE} to {HIGHEST_RATE} Hz, not {rate!r}"
            )
        self._rate, self._max_pixels = round(rate), max_pixels
        self._converter: Downconverter | None = None
        self._seconds: deque[np.ndarray] = deque(maxlen=MOST_FRAMES * FRAME // RATE + 10)
        self._now = self._searched = 0  # in samples of the baseband
        self._follower = Follower()
        self._tunings: dict[int, float] = {}  # by channel, where the last window found one

    def feed(self, block: np.ndarray) -> list[Transmission]:
        """`(n,)` or `(n, channels)` samples of any scale. The radio may be on any channel."""
        block = block[:, None] if block.ndim == 1 else block[:, :MOST_CHANNELS]
        self._converter = self._converter or Downconverter(self._rate, block.shape[1])
        ended: list[Transmission] = []
        for start in range(0, len(block), self._rate):
            with np.errstate(over="ignore", invalid="ignore"):
                piece = block[start : start + self._rate].astype(np.float32)
                piece[~(np.abs(piece) < 1e12)] = 0
            for second in self._converter.feed(piece):
                self._add(second)
                ended += self._ended(self._searched - FRAME)
        return ended

    def finish(self) -> list[Transmission]:
        """End the recording, and give the transmissions that were still under way."""
        for second in self._converter.finish() if self._converter else ():
            self._add(second)
        self._search(FRAME)
        return self._ended(np.inf)

    def under_way(self) -> list[Transmission]:
        """Copies of what has come so far of the transmissions that have not ended."""
        return [self._transmission(each, ended=False) for each in self._follower.under_way]

    def _add(self, second: np.ndarray) -> None:
        self._seconds.append(second)
        self._now += RATE
        self._search((WINDOW + 1) * FRAME)

    def _search(self, ahead: int) -> None:
        """Search window after window, while at least `ahead` samples have not been searched."""
        while self._now - self._searched >= ahead:
            last, self._tunings = self._tunings, {}
            seen: list[np.ndarray] = []
            count = self._seconds[0].shape[1]
            for channel in [*range(count), *range(-count, 0)]:
                # A mirror is searched only while nothing is heard the right way up.
                if channel < 0 and channel + count in self._tunings:
                    continue
                samples = self._samples(channel, self._searched - FRAME, (WINDOW + 2) * FRAME)
                is_copy = any(np.array_equal(samples, other) for other in seen)
                if samples.any() and not is_copy:
                    seen.append(samples)
                    self._acquire(samples, channel, last.get(channel))
                    if channel in self._tunings:
                        seen.append(samples.conj())
            self._searched += WINDOW * FRAME

    def _acquire(self, samples: np.ndarray, channel: int, last: float | None) -> None:
        """Search one window, first at the last one's tuning, which is much quicker."""
        for near in (None,) if last is None else (last, None):
            acquisition = acquire(samples, self._searched, near)
            if acquisition and (near is None or acquisition.scores.max() > GOES_ON + 1):
                if self._follower.note(acquisition, channel):
                    self._tunings[channel] = acquisition.offset
                return

    def _ended(self, time: float) -> list[Transmission]:
        """The transmissions that are over. One that may be chance must have a readable header."""
        ended = []
        for group in self._follower.ended(time):
            found = ((each.sure, self._transmission(each)) for each in group)
            ended += by_picture([each for sure, each in found if sure or each.is_readable()])
        return ended

    def _transmission(self, followed: Followed, ended: bool = True) -> Transmission:
        channel, anchors = followed.channel, followed.anchors
        start = min(anchors[0].end - followed.frames * FRAME, anchors[0].time)
        origin = max(round(start) - FRAME, self._now - RATE * len(self._seconds))
        samples = self._samples(
            channel, origin, min(round(followed.end) + FRAME, self._now) - origin
        )
        moved = [replace(anchor, time=anchor.time - origin) for anchor in anchors]
        frames = max(followed.frames, 1)
        progress = float(np.clip(1 - (followed.end - self._now) / (frames * FRAME), 1 / frames, 1))
        facts = (followed.key, ended, progress, duration(frames), anchors[-1].offset)
        return Transmission(*facts, (Excerpt(samples, origin, moved, self._max_pixels),))

    def _samples(self, channel: int, start: int, count: int) -> np.ndarray:
        """A negative channel is one mirrored about 1,500 Hz, as on the wrong sideband."""
        oldest = self._now // RATE - len(self._seconds)
        first = max(start // RATE, oldest)
        seconds = range(first, min((start + count) // RATE + 1, self._now // RATE))
        held = np.concatenate([self._seconds[second - oldest][:, channel] for second in seconds])
        return cut(held.conj() if channel < 0 else held, start - first * RATE, count)
