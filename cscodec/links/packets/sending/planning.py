"""The encoder's choice of layers: how many packets restore each, and its share of a packet."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cscodec.errors import CodecError
from cscodec.links.packets.format.blocks import LEAST_SIDE, Blocks
from cscodec.links.packets.format.layers import Layer
from cscodec.links.packets.format.maps import Additions, BlockMap
from cscodec.links.packets.format.outline import Head, Outline, pack_side
from cscodec.links.packets.format.trellis import MEMORIES
from cscodec.links.packets.sending.selection import BlockSelector
from cscodec.stream.header import Header


@dataclass(frozen=True)
class Priority:
    needs: float  # the share of the packets that restore its layer
    share: float  # of the bytes that a packet has for measurements
    home: int  # the layer that outlines it; once that is restored, every packet adds to it
    margin: int  # exponents from the water level to its weakest class


# A larger share gains at its own loss and costs at the others. An early stage has the wider margin
# because all later ones must refine what it adds.
PROFILE = (
    Priority(0.1, 0.12, 0, 10),
    Priority(0.2, 0.15, 0, 11),
    Priority(0.5, 0.24, 1, 11),
    Priority(0.8, 0.31, 2, 8),
    Priority(1.0, 0.18, 2, 8),
)
# The first guess at the share of a packet that header and maps take.
SIDE_SHARE = 0.25
# The first layer needs so many bytes besides the picture's description, and may take this share
# of a packet before it asks for more of them.
FIRST_BYTES, FIRST_SHARE = 28, 0.7
# Each halves the measurements while the maps do not fit, so the last has none.
MOST_ATTEMPTS = 32


@dataclass(frozen=True, eq=False)
class Planned:
    outline: Outline  # without its residual, which only quantising shows
    additions: Additions
    home: int  # the layer that holds the outline


def least_count(header: Header, label: str, room: int) -> int:
    """The fewest packets that hold a picture, if each has `room` bytes for it."""
    head = Head(replace(header, shrink=0), label, (), 1, MEMORIES[0], LEAST_SIDE)
    return math.ceil((len(pack_side(head, [])) + FIRST_BYTES) / room)


def stream_bits(count: int, room: int) -> int:
    """About how many bits the measurements of all stages have, without their parity."""
    return round(8 * count * room * (1 - SIDE_SHARE) * sum(p.needs * p.share for p in PROFILE))


def plan(
    blocks: Blocks, coefficients: np.ndarray, head: Head, room: int, symbol: int
) -> list[Planned]:
    """The stages for packets of `room` symbols.

    A map takes room from the stage before it, and depends on that stage in turn. So all are chosen
    for a guess at the maps' sizes, and then again. Any mismatch costs little, as a stage always
    shares out the very bits that it has.
    """
    first = least_count(head.header, head.label, int(FIRST_SHARE * room * symbol))
    thresholds, profile = _profile(head.count, first)
    shares, homes = np.array([p.share for p in profile]), [p.home for p in profile]
    selector = BlockSelector(blocks, coefficients)
    symbols = (1 - SIDE_SHARE) * room * shares * thresholds
    for attempt in range(MOST_ATTEMPTS):
        selector.restart()
        bits, map_ = (8 * symbol * symbols).astype(int).tolist(), BlockMap(blocks)
        chosen = list(map(selector.choose, bits, (p.margin for p in profile)))
        outlines = [
            Outline(Layer(threshold, room, 0), additions.level, 0, map_.pack(additions))
            for threshold, additions in zip(thresholds.tolist(), chosen, strict=True)
        ]
        # Only the first layer states its own side's length, which a second look gets right.
        for number in [*reversed(range(len(outlines))), 0, 0]:
            held = [o for o, home in zip(outlines, homes, strict=True) if home == number]
            side = -(-len(pack_side(None if number else head, held)) // symbol)
            outlines[number] = _with_layer(outlines[number], side=side)
        sides = np.array([outline.layer.side for outline in outlines])
        widths = _widths(sides / thresholds, shares, room)
        if widths is None:
            symbols = symbols / 2
        elif attempt:
            outlines = [
                _with_layer(o, width=w) for o, w in zip(outlines, widths.tolist(), strict=True)
            ]
            return list(map(Planned, outlines, chosen, homes))
        else:
            symbols = widths * thresholds - sides
    raise CodecError(f"{head.count} packets cannot hold this picture; send more, or larger ones")


def _with_layer(outline: Outline, **changes: int) -> Outline:
    return replace(outline, layer=replace(outline.layer, **changes))


def _profile(count: int, first: int) -> tuple[np.ndarray, list[Priority]]:
    """Thresholds from `first` up, and their priorities. Stages of one threshold become one."""
    wanted = [min(max(math.ceil(stage.needs * count - 0.5), first), count) for stage in PROFILE]
    thresholds, firsts, merged = np.unique(wanted, return_index=True, return_inverse=True)
    shares = np.bincount(merged, [stage.share for stage in PROFILE])
    return thresholds, [
        replace(PROFILE[index], share=share, home=int(merged[PROFILE[index].home]))
        for index, share in zip(firsts, shares, strict=True)
    ]


def _widths(sides: np.ndarray, shares: np.ndarray, room: int) -> np.ndarray | None:
    """Whole symbols of a packet for each layer, or None if the sides alone need too many."""
    widths = np.maximum(np.ceil(sides), 1).astype(int)
    if widths.sum() > room:
        return None
    wanted = sides + shares * (room - sides.sum())
    for _ in range(room - widths.sum()):
        widths[np.argmax(wanted - widths)] += 1
    return widths
