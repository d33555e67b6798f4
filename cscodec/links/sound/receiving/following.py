"""Telling which acquisitions belong to one transmission, by their countdown."""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from cscodec.links.sound.format.ofdm import FRAME, MOST_FRAMES
from cscodec.links.sound.receiving.acquisition import WINDOW, Acquisition, number_scores
from cscodec.links.sound.receiving.tracking import Anchor

MOST_OPEN = 8  # transmissions that have not ended
# In standard deviations: the countdown that goes on with a transmission, that opens one, and that
# is too good for chance.
GOES_ON, OPENS, SURE = 2.5, 3.8, 5.4
MOST_RECENT = 12  # acquisitions that may open one together
# Frames by which a transmission may be early or late from one acquisition to the next, where a
# sound card drops or repeats samples. The shortest has more.
SLIP = 8

_keys = count(1)


@dataclass(eq=False)
class Followed:
    """A transmission that has not ended."""

    key: int = field(default_factory=lambda: next(_keys))
    anchors: dict[int, list[Anchor]] = field(default_factory=lambda: defaultdict(list))
    scores: dict[int, float] = field(default_factory=lambda: defaultdict(float))  # by channel, too
    lengths: np.ndarray = field(default_factory=lambda: np.zeros(MOST_FRAMES))  # their evidence
    end: float = 0
    reached: int = 0  # the countdown of the last frame that was heard

    @property
    def channel(self) -> int:
        """Where it is heard best."""
        return max(self.scores, key=self.scores.__getitem__)

    @property
    def sure(self) -> bool:
        return self.scores[self.channel] > SURE * len(self.anchors[self.channel]) ** 0.5

    def resumes(self, acquisition: Acquisition, countdown: int) -> bool:
        """Whether this is more of it: on time, or from where it was when the recording stalled."""
        if abs(acquisition.time + (countdown + 1) * FRAME - self.end) < SLIP * FRAME:
            return True
        lengths = number_scores(acquisition.soft, countdown)[0]
        since = self.reached - (countdown - acquisition.heard[0])
        # A frame or two may favour another length by chance.
        alike = lengths[self.lengths.argmax()] > lengths.max() - 2 * lengths.std()
        return bool(0 <= since <= 2 * WINDOW and alike)

    def add(self, acquisition: Acquisition, channel: int, countdown: int) -> None:
        anchor = Anchor(acquisition.time, acquisition.offset, countdown)
        if any(other.time >= anchor.time for other in self.anchors[channel][-1:]):
            return
        self.anchors[channel].append(anchor)
        self.scores[channel] += float(acquisition.scores[countdown])
        self.lengths += number_scores(acquisition.soft, countdown)[0]
        self.end, self.reached = anchor.end, countdown - acquisition.heard[-1]


class Follower:
    def __init__(self) -> None:
        self._open: list[Followed] = []
        self._recent: dict[int, deque[Acquisition]] = defaultdict(lambda: deque(maxlen=MOST_RECENT))

    @property
    def under_way(self) -> list[Followed]:
        return [each for each in self._open if each.sure]

    def note(self, acquisition: Acquisition, channel: int) -> bool:
        """Whether it is likely to be part of a transmission."""
        self._recent[channel].append(acquisition)
        scores, best = acquisition.scores, int(acquisition.scores.argmax())
        for known in self._open:
            expected = round((known.end - acquisition.time) / FRAME) - 1
            if abs(best - expected) <= SLIP and scores[best] > SURE - 1:
                expected = best
            if 0 <= expected < MOST_FRAMES and scores[expected] > max(GOES_ON, scores[best] - 2):
                known.add(acquisition, channel, expected)
                return True

        run = [other for other in reversed(self._recent[channel]) if acquisition.follows(other)]
        ahead = [round((acquisition.time - other.time) / FRAME) for other in run]
        totals = np.cumsum([np.roll(s.scores, -n) for s, n in zip(run, ahead, strict=True)], axis=0)
        totals /= np.sqrt(np.arange(1, len(run) + 1))[:, None]
        last, countdown = map(int, np.unravel_index(totals.argmax(), totals.shape))
        if totals[last, countdown] < OPENS or countdown + ahead[last] >= MOST_FRAMES:
            return False
        followed = next((f for f in self._open if f.resumes(acquisition, countdown)), None)
        if followed is None:
            self._open.sort(key=lambda other: -max(other.scores.values()))
            self._open[MOST_OPEN - 1 :] = [followed := Followed()]
        for index in reversed(range(last + 1)):
            followed.add(run[index], channel, countdown + ahead[index])
        return followed.sure

    def ended(self, time: float) -> list[Followed]:
        """Those that were over by then, which are no longer followed."""
        ended = sorted((each for each in self._open if each.end < time), key=lambda each: each.end)
        self._open = [each for each in self._open if each not in ended]
        return ended
