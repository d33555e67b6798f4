"""A transmission that was heard, and decoding it."""

from dataclasses import dataclass, field, replace

import numpy as np

from cscodec.codec.damage.arrival import Arrival
from cscodec.codec.damage.models import AnalogueModel
from cscodec.codec.decoder import decode_arrival
from cscodec.codec.settings import Decoding, Progress
from cscodec.codec.threads import all_cores
from cscodec.errors import StreamError
from cscodec.links.result import LinkResult
from cscodec.links.sound.format.ofdm import FRAME, LEAD_IN, RATE, SYMBOL
from cscodec.links.sound.receiving.assembly import assemble
from cscodec.links.sound.receiving.demodulation import Demodulated, demodulate
from cscodec.links.sound.receiving.tracking import Anchor

# A measurement whose noise has this many times its power is lost.
LOST_BEYOND = 30
# No measurement is this many times the rms.
PEAK = 8.0
# A first guess at the errors that the modem missed: their share, and their power.
MISSED_ERRORS = AnalogueModel(1.0, 0.002, 4.0)


@dataclass(frozen=True, eq=False)
class SoundResult(LinkResult):
    """A picture that came as sound."""

    start: float
    """When it began, in seconds into the recording; negative if the listener joined late."""
    seconds: float
    """How long it was, as sent."""
    snr: float
    """The peak envelope power over the noise in 2,500 Hz, in dB."""
    offset: float
    """How far above its frequency it was heard, in Hz."""
    blurred: bool = field(default=False, kw_only=True)
    """Whether too little arrived to place the picture's detail."""
    receptions: int = field(default=1, kw_only=True)
    """How many receptions of this picture were combined."""


@dataclass(frozen=True)
class Status:
    """What a transmission shows without its picture being decoded."""

    label: str | None  # None until the header can be read
    snr: float  # dB
    offset: float  # Hz


def duration(frames: int) -> float:
    """The seconds that a transmission of so many frames lasts."""
    return (frames * FRAME + LEAD_IN * SYMBOL) / RATE


@dataclass(frozen=True, eq=False)
class Transmission:
    """It shares nothing with its listener, so any thread may decode it."""

    key: int  # the same under way and at the end, and no other's in this process
    ended: bool
    progress: float  # the share that has been sent, 0 to 1
    seconds: float  # of the whole, as sent
    offset: float  # the latest mistuning, in Hz
    samples: np.ndarray  # baseband
    origin: int  # of the first of them, in the recording
    anchors: list[Anchor]  # with times from that origin
    max_pixels: int

    @property
    def name(self) -> str:
        """How messages speak of it."""
        seconds = max(self.origin + self.anchors[0].time, 0) / RATE
        return f"the transmission heard at {seconds:.0f} s"

    @property
    def blur_warning(self) -> str:
        """What to tell the user if its result is `blurred`."""
        return f"{self.name} was too weak for its detail: the picture is blurred"

    def status(self) -> Status | None:
        """Demodulate it, which takes far less than decoding. None if it is drowned by another."""
        try:
            conditions = assemble(self.samples, self.anchors)[1]
        except StreamError:
            return None
        try:
            label = demodulate(self.samples, self.anchors, self.max_pixels).plan.label
        except StreamError:
            label = None
        return Status(label, conditions.snr, conditions.offset)

    def is_readable(self) -> bool:
        try:
            demodulate(self.samples, self.anchors, self.max_pixels)
        except StreamError:
            return False
        return True

    def decode(self, settings: Decoding, progress: Progress) -> SoundResult:
        """Raises StreamError if it cannot be decoded, saying why."""
        try:
            with all_cores():
                found = demodulate(self.samples, self.anchors, self.max_pixels)
        except StreamError as fault:
            raise StreamError(f"{self.name} cannot be decoded: {fault}") from None
        plan, conditions, arrival = found.plan, found.conditions, _arrival(found)
        result = decode_arrival(plan.header, plan.sensing(), arrival, settings, progress)
        noise = 1 / np.median(found.precisions[~arrival.lost]) if not arrival.lost.all() else 0
        return SoundResult(
            **vars(replace(result, noise_sigma=float(noise**0.5))),
            label=plan.label,
            heard=conditions.heard if self.ended else min(conditions.heard / self.progress, 1),
            start=round((self.origin + conditions.start - LEAD_IN * SYMBOL) * 100 / RATE) / 100,
            seconds=duration(conditions.frames),
            snr=conditions.snr,
            offset=conditions.offset,
            blurred=not found.whole_map,
        )


def _arrival(found: Demodulated) -> Arrival:
    lost = found.precisions < 1 / LOST_BEYOND
    variance = 1 / np.maximum(found.precisions, np.float32(1 / LOST_BEYOND))
    y = np.clip(found.y, -10 * PEAK, 10 * PEAK) * ~lost
    return Arrival(y, lost, lost, variance, 1.0, PEAK, suspect=True, model=MISSED_ERRORS)
