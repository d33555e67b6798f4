"""One transmission's samples to its plan and its measurements."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cscodec.codec.sampling.mixing import LONGEST
from cscodec.errors import StreamError
from cscodec.links.sound.format import messages, ofdm
from cscodec.links.sound.format.cells import message_cells, read_measurements, read_message
from cscodec.links.sound.receiving.assembly import Conditions, assemble
from cscodec.links.sound.receiving.declipping import declipped
from cscodec.links.sound.receiving.tracking import Anchor

# A later version is reported only where the signal is at least this strong, in dB.
SURE_SNR = 0


@dataclass(frozen=True, eq=False)
class Demodulated:
    plan: messages.Announcement
    whole_map: bool
    y: np.ndarray  # (count,) float32
    precisions: np.ndarray  # the inverse variances of their noise
    conditions: Conditions


def demodulate(samples: np.ndarray, anchors: Sequence[Anchor], max_pixels: int) -> Demodulated:
    """Raises StreamError with the reason."""
    assembly, conditions = assemble(samples, anchors)
    frames, (newer, size_class) = assembly.frames, divmod(assembly.kind, ofdm.SIZE_CLASSES)
    if newer and conditions.snr > SURE_SNR:
        raise StreamError(
            f"it has format version {newer + 1}, and this cscodec reads only version "
            f"{ofdm.VERSION}; upgrade cscodec"
        )
    places, rest = np.split(ofdm.data_places(frames), [messages.coarse_cells(size_class, frames)])
    coarse = len(rest) and read_message(*assembly.cells(places), messages.coarse_size(size_class))
    if not coarse:
        raise StreamError(
            f"it is too weak or too short for its header to be read ({conditions.heard:.0%} of it "
            f"was heard, at {conditions.snr:.0f} dB SNR)"
        )
    plan = messages.unpack_coarse(coarse, frames, len(rest), max_pixels)

    # Each message, once read, gives more pilots, and so better gains for what follows.
    known = np.zeros_like(ofdm.sync_pilots(frames))
    known.flat[places] = message_cells(coarse, len(places))
    places, rest = np.split(rest, [plan.fine_cells * plan.fine_size])
    if not (fine := read_message(*assembly.cells(places), plan.fine_size)):
        assembly = assembly.decision_directed(known)
        fine = read_message(*assembly.cells(places), plan.fine_size)
    if fine:
        plan = messages.with_fine(plan, fine)
        known.flat[places] = message_cells(fine, len(places))
        assembly = assembly.decision_directed(known)
    elif plan.map.count * LONGEST < plan.count:
        raise StreamError("it is too weak for its detail, and has nothing else")

    values, precisions = declipped(*assembly.cells(slice(None)), known.ravel())
    y, precisions = read_measurements(values[rest], precisions[rest], plan.count)
    return Demodulated(plan, bool(fine), y, precisions, conditions)
