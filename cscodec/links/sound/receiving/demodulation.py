"""One transmission's samples to its plan and its measurements."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cscodec.codec.sampling.mixing import LONGEST
from cscodec.errors import StreamError
from cscodec.links.sound.format import frames as grid
from cscodec.links.sound.format import messages
from cscodec.links.sound.format.cells import message_cells, read_measurements, read_message
from cscodec.links.sound.format.frames import FRAME, SYMBOLS
from cscodec.links.sound.format.messages import Plan
from cscodec.links.sound.receiving.declipping import declipped
from cscodec.links.sound.receiving.following import SLIP, SURE
from cscodec.links.sound.receiving.search import LOOK, countdown_scores, number_scores
from cscodec.links.sound.receiving.segments import Reading, Segment
from cscodec.links.sound.receiving.tracking import Anchor, track

# The countdown that the search would give a segment gets so many standard deviations for free.
EXPECTED_BONUS = 1.5
# A symbol counts as heard if its cells have this much power over their noise's, on average.
AUDIBLE = 0.03
# A later version is reported only where the signal is at least this strong, in dB.
SURE_SNR = 0


@dataclass(frozen=True, eq=False)
class Conditions:
    start: float  # in samples, of the first frame; negative if that was missed
    frames: int
    heard: float
    snr: float  # dB: the peak envelope power over the noise in 2,500 Hz
    offset: float  # Hz


@dataclass(frozen=True, eq=False)
class Reception:
    plan: Plan
    whole_map: bool
    y: np.ndarray  # (count,) float32
    precisions: np.ndarray  # the inverse variances of their noise
    conditions: Conditions


@dataclass(eq=False)
class _Part:
    """A segment whose place is known."""

    segment: Segment
    time: float
    first: int  # frame of the transmission
    reading: Reading

    def of(self, cells: np.ndarray) -> np.ndarray:
        return cells[self.first :][: len(self.segment.sure) // SYMBOLS]


def demodulate(
    samples: np.ndarray, anchors: Sequence[Anchor], crest: float, max_pixels: int
) -> Reception:
    """`crest` is the sender's, in dB. Raises StreamError with the reason."""
    followed = track(samples, anchors)
    counted = [found for each in followed.segments if (found := _counted(*each, anchors))]
    if not counted:
        raise StreamError("it is drowned by another")
    lengths, kinds = np.sum([number_scores(soft, last) for *_, soft, last in counted], axis=0)
    frames, kind = int(lengths[1:].argmax()) + 1, int(kinds[: grid.KINDS].argmax())
    known = grid.known_cells(frames, kind)
    parts = []
    for time, segment, soft, countdown in counted:
        first = frames - 1 - countdown
        skipped, last = max(-first, 0), min(len(soft), countdown + 1)
        if last > skipped:
            segment, first = segment.frames(skipped, last), first + skipped
            reading = segment.read(known[first:][: last - skipped])
            parts.append(_Part(segment, time + skipped * FRAME * followed.step, first, reading))
    # The sender's carrier is raised by a slow clock as well.
    offset = followed.offset + grid.CENTRE * (1 - 1 / followed.step)
    conditions = _conditions(parts, frames, crest, offset)

    if kind >= grid.SIZE_CLASSES and conditions.snr > SURE_SNR:
        raise StreamError(
            f"it has format version {kind // grid.SIZE_CLASSES + 1}, and this cscodec reads only "
            f"version {grid.VERSION}; upgrade cscodec"
        )
    places, count = (
        grid.data_places(frames),
        messages.coarse_cells(kind % grid.SIZE_CLASSES, frames),
    )
    size = messages.coarse_size(kind % grid.SIZE_CLASSES)
    coarse = count < len(places) and read_message(*_cells(parts, frames, places[:count]), size)
    if not coarse:
        raise StreamError(
            f"it is too weak or too short for its header to be read ({conditions.heard:.0%} of it "
            f"was heard, at {conditions.snr:.0f} dB SNR)"
        )
    plan = messages.unpack_coarse(coarse, frames, len(places) - count, max_pixels)
    spread = np.zeros_like(known)
    spread.flat[places[:count]], places = message_cells(coarse, count), places[count:]

    # Each message, once read, gives more known cells, and so better gains for what follows.
    count = plan.fine_cells * plan.fine_size
    fine = read_message(*_cells(parts, frames, places[:count]), plan.fine_size)
    if not fine:
        _read_again(parts, known, spread)
        fine = read_message(*_cells(parts, frames, places[:count]), plan.fine_size)
    if fine:
        plan = messages.with_fine(plan, fine)
        spread.flat[places[:count]] = message_cells(fine, count)
        _read_again(parts, known, spread)
    elif plan.map.count * LONGEST < plan.count:
        raise StreamError("it is too weak for its detail, and has nothing else")
    values, precisions = declipped(*_cells(parts, frames, np.arange(spread.size)), spread.ravel())
    y, precisions = read_measurements(
        values[places[count:]], precisions[places[count:]], plan.count
    )
    return Reception(plan, bool(fine), y, precisions, conditions)


def _counted(
    time: float, segment: Segment, anchors: Sequence[Anchor]
) -> tuple[float, Segment, np.ndarray, int] | None:
    """With the segment tuned, its soft cells and its first countdown; None if it is another's."""
    frames = len(segment.samples) // FRAME
    reading = segment.read(grid.sync_cells(frames))
    inside = min(anchors, key=lambda anchor: abs(anchor.time - time - (frames - LOOK) * FRAME / 2))
    expected = inside.countdown + round((inside.time - time) / FRAME)
    distances = np.abs(np.arange(grid.MOST_FRAMES) - expected)
    scores = countdown_scores(reading.soft) + EXPECTED_BONUS * (distances == 0)
    countdown = int(np.argmax(np.where(distances <= SLIP, scores, -np.inf)))
    if scores.max() > max(SURE, scores[countdown] + 2):
        return None
    return time, segment.tuned(reading), reading.soft, countdown


def _read_again(parts: list[_Part], known: np.ndarray, spread: np.ndarray) -> None:
    for part in parts:
        sent = part.of(known) + part.of(spread)
        part.reading = part.segment.read(sent)
        if drier := part.segment.without_echo(part.of(spread), part.reading):
            part.segment, part.reading = drier, drier.read(sent)


def _merged(parts: list[_Part], frames: int) -> tuple[np.ndarray, np.ndarray]:
    """`(symbols, carriers)` soft cells and precisions, each symbol from its best segment."""
    soft = np.zeros((frames * SYMBOLS, len(grid.CARRIERS)), np.complex64)
    precisions = np.zeros(soft.shape, np.float32)
    for part in parts:
        offered = part.reading.precisions.reshape(-1, soft.shape[1])
        symbols = np.arange(len(offered)) + part.first * SYMBOLS
        better = offered.sum(axis=1) > precisions[symbols].sum(axis=1)
        soft[symbols[better]] = part.reading.soft.reshape(offered.shape)[better]
        precisions[symbols[better]] = offered[better]
    return soft, precisions


def _cells(parts: list[_Part], frames: int, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Their values, and the inverse variances of their noise."""
    soft, precisions = (values.take(places) for values in _merged(parts, frames))
    return soft / np.maximum(precisions, np.float32(1e-6)), precisions


def _conditions(parts: list[_Part], frames: int, crest: float, offset: float) -> Conditions:
    strengths = _merged(parts, frames)[1].mean(axis=1)
    heard = strengths > AUDIBLE
    band = len(grid.CARRIERS) * grid.RATE / grid.BODY / 2500
    snr = 10 * math.log10(band * strengths[heard].sum() / max(heard.sum(), 1) + 1e-3) + crest
    start = parts[0].time - parts[0].first * FRAME if parts else 0
    return Conditions(start, frames, float(heard.mean()), snr, offset)
