"""A picture to packets."""

import hashlib
from dataclasses import replace

import numpy as np

from cscodec.codec.threads import all_cores
from cscodec.codec.transform.planes import is_colour
from cscodec.errors import CodecError
from cscodec.links.description import SourcePicture, transformed
from cscodec.links.packets.format import framing
from cscodec.links.packets.format.blocks import LEVELS, Blocks
from cscodec.links.packets.format.colours import best_angles, turn
from cscodec.links.packets.format.framing import Packet
from cscodec.links.packets.format.layers import EncodedLayer, to_bytes
from cscodec.links.packets.format.outline import Head, pack_side
from cscodec.links.packets.format.stages import Stage, classes_of
from cscodec.links.packets.sending.budget import PacketBudget
from cscodec.links.packets.sending.planning import Planned, least_count, plan, stream_bits
from cscodec.links.packets.sending.selection import exponent_of
from cscodec.links.packets.sending.sizing import block_side, shrunk_for, trellis_memory


def packets_of(picture: SourcePicture, budget: PacketBudget, label: str) -> list[bytes]:
    count, size, symbol, room = budget.count, budget.size, budget.symbol, budget.room
    bits = stream_bits(max(count, 1), room * symbol)
    with all_cores():
        header, coefficients = transformed(picture, 1 << LEVELS)
        if count < (least := least_count(header, label, framing.room(size, 1))):
            needed = f"{least} packet{'s' * (least > 1)} of {size} bytes"
            raise CodecError(f"this picture needs at least {needed}, not {count}")
        header, coefficients = shrunk_for(header, coefficients, bits)
        angles = best_angles(coefficients) if is_colour(header) else ()
        turn(coefficients, angles)
        blocks = Blocks(coefficients.shape, block_side(coefficients.shape, count * room * symbol))
        memory = trellis_memory(bits, coefficients.size)
        head = Head(header, label, angles, count, memory, blocks.side)
        stages = plan(blocks, coefficients, head, room, symbol)
        symbols = _symbols(head, blocks, coefficients, stages, symbol)
    bodies = [to_bytes(row, symbol) for row in symbols]
    name = hashlib.blake2s(b"".join(bodies), digest_size=framing.NAME_SIZE).digest()
    first = stages[0].outline.layer.threshold
    return [
        Packet(framing.VERSION, symbol, name, first, index, body).pack()
        for index, body in enumerate(bodies)
    ]


def _symbols(
    head: Head, blocks: Blocks, residual: np.ndarray, stages: list[Planned], symbol: int
) -> np.ndarray:
    """`(count, room)`. The coefficients are overwritten by what each stage leaves of them."""
    measured, outlines, coded = np.zeros(blocks.shape, bool), [], []
    for number, planned in enumerate(stages):
        left = exponent_of(np.square(residual[measured]).mean(dtype=float) if measured.any() else 0)
        encoded = EncodedLayer(planned.outline.layer, head.count, symbol, is_first=not number)
        classes = classes_of(blocks, measured, left, planned.additions)
        stage = Stage(classes, encoded.lengths, head.memory, number)
        codewords = stage.quantise(residual)
        for rows, y in stage.measurements(codewords):
            rows.add(residual, -rows.mixer.unmix(np.nan_to_num(y)))
        outlines.append(replace(planned.outline, residual=left))
        coded.append((encoded, codewords))
    columns = []
    for number, (encoded, codewords) in enumerate(coded):
        held = [o for o, planned in zip(outlines, stages, strict=True) if planned.home == number]
        side = pack_side(None if number else head, held)
        columns.append(encoded.encode(encoded.message(side, codewords)))
    return np.hstack(columns)
