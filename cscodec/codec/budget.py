"""Spending a ratio or a number of bytes on measurements, side information and parity."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cscodec.codec.dense import share_out
from cscodec.codec.selection import Selection, Selector
from cscodec.codec.support import Support, pack_support
from cscodec.codec.tiling import Tiling
from cscodec.errors import CodecError
from cscodec.stream.header import Header
from cscodec.stream.layout import body_capacity, file_size
from cscodec.stream.packing import payload_size
from cscodec.stream.quantiser import BIT_DEPTHS
from cscodec.stream.reading import least_size
from cscodec.stream.writing import description

# Parity for each byte of the description: 2 holds to about 12% flipped bits, 1.25 to about 8%.
PARITY = 2
LEAST_PARITY = 1.25
# With a ratio, small files are brought up to this with parity, so that they survive a burst.
ROBUST_SIZE = 1000

# Group sides and cohesions, from the dearest map to the cheapest.
MAPS = ((2, 0.3), (2, 0.8), (2, 1.4), (2, 2.2), (4, 0.5), (4, 1.4), (8, 0.5), (16, 0.5))
# The share of the dropped energy and of the quantiser's noise that refinement leaves.
LEFT_OF_DROPPED = {2: 0.97, 4: 0.87, 8: 0.82, 16: 0.8}
LEFT_OF_NOISE = 0.75


@dataclass(frozen=True)
class Plan:
    bits: int
    count: int  # of measurements, pilots included
    side: bytes
    parity_size: int
    support: Support | None


def pilot_count(count: int, samples: int) -> int:
    """Zeros that show the decoder the noise. There is no room for them at ratio 1."""
    return min(count // 24, max(48, min(count // 512, 512)), samples - count)


class Planner:
    """Makes plans for one picture."""

    def __init__(self, header: Header, coefficients: np.ndarray, metadata_size: int) -> None:
        self._header, self._metadata_size = header, metadata_size
        self._tiling = Tiling(header.shape[0], header.shape[1], header.tile)
        self._samples = coefficients.size
        self._header_size = len(description(header, b""))
        self._adaptive = header.sampling == "adaptive"
        self._selector = cache(lambda side: Selector(coefficients, self._tiling, side))

    def for_ratio(self, ratio: float, bits: int) -> Plan:
        """The finest map that keeps all but the payload under 1 KiB + 1/4 bit per sample."""
        count = math.floor(ratio * self._samples)
        allowance = 1023 + self._samples // 32
        largest = file_size(allowance + 4 * count)  # floats may be put in later
        room = allowance - (largest - body_capacity(largest))
        for choice in MAPS:
            selection = self._select(choice, count)
            estimate = self._header_size + (selection.size if selection else 0)
            if estimate * (1 + LEAST_PARITY) > room and choice != MAPS[-1]:
                continue
            plan = self._plan(selection, count, bits)
            size = self._header_size + len(plan.side)
            if size * (1 + LEAST_PARITY) <= room:
                break
        wanted = max(PARITY * size, body_capacity(ROBUST_SIZE) - size - payload_size(count, bits))
        # The paper's samplings have little to protect, and can afford to do it very well.
        parity_size = max(min(max(wanted, min(5 * size, 256)), room - size), size)
        total = file_size(size + parity_size + payload_size(count, bits))
        # A copy of a very sparse stream that has lost its tail must still be accepted.
        parity_size += max(min(2 * least_size(self._samples) - total, room - size - parity_size), 0)
        return replace(plan, parity_size=parity_size)

    def for_size(self, size: int, bits: int | None) -> Plan:
        """The plan with the least expected error that fills a file of `size` bytes."""
        empty = self._plan(self._select(MAPS[-1], 0), 0, bits or BIT_DEPTHS[0])
        minimum = file_size(self._protected(len(empty.side)) + self._metadata_size)
        minimum = max(minimum, least_size(self._samples))
        if size < minimum:
            raise CodecError(f"{size} bytes is too small: this picture needs at least {minimum}")
        most = max(8 * self._samples + self._metadata_size, 1 << 24)
        if size > most:
            raise CodecError(f"{size} bytes is more than this picture can use: at most {most}")
        room = body_capacity(size) - self._metadata_size
        choice, bits, side_size = self._best_choice(room, bits)
        for attempt in range(8):
            count = self._count(room, side_size, bits) if attempt < 7 else 0
            plan = self._plan(self._select(choice if count else MAPS[-1], count), count, bits)
            described = self._header_size + len(plan.side)
            # Parity can have any length, so it takes up what the estimate missed.
            parity_size = room - described - payload_size(count, bits)
            if parity_size >= 0.93 * PARITY * described:
                if parity_size <= 1.1 * PARITY * described or attempt > 1:
                    break
            side_size = len(plan.side) + max(attempt - 1, 0) ** 3
        return replace(plan, parity_size=parity_size)

    def _protected(self, side_size: int) -> int:
        return (1 + PARITY) * (self._header_size + side_size)

    def _count(self, room: int, side_size: int, bits: int) -> int:
        return min(max(room - self._protected(side_size), 0) * 8 // bits, self._samples)

    def _select(self, choice: tuple[int, float], count: int) -> Selection | None:
        if not self._adaptive:
            return None
        side, cohesion = choice
        return self._selector(side).select(count - pilot_count(count, self._samples), cohesion)

    def _plan(self, selection: Selection | None, count: int, bits: int) -> Plan:
        if selection is None:
            spent = count - pilot_count(count, self._samples)
            return Plan(bits, count, share_out(self._header, self._tiling, spent), 0, None)
        support = self._selector(selection.groups.side).support(selection, bits)
        return Plan(bits, count, pack_support(support), 0, support)

    def _best_choice(self, room: int, bits: int | None) -> tuple[tuple[int, float], int, int]:
        """A map, a bit depth and the size of the side information, by descent from a good guess."""
        enough = max(
            depth for depth in BIT_DEPTHS if depth == 1 or depth * self._samples <= 8 * room
        )
        if not self._adaptive:
            # Without gains the coarse coefficients set the quantiser's step, so it takes more bits.
            usual = 6 if self._header.sampling == "compound" else 5
            return MAPS[0], bits or max(usual + int(4 * room / self._samples), enough), 0

        @cache
        def outcome(index: int, depth: int) -> tuple[float, int]:
            side_size = 0
            for _ in range(2):
                count = self._count(room, side_size, depth)
                selection = self._select(MAPS[index], count)
                assert selection
                side_size = min(selection.size, room // 6)
            # Measurements that the estimate's change would cost or gain are marginal ones.
            lost = count - (room - self._protected(selection.size)) * 8 / depth
            lost = max(lost, count - self._samples)
            error = LEFT_OF_DROPPED[MAPS[index][0]] * (
                selection.dropped + lost * selection.margin**2
            )
            noise = min(2.7, 1.15 + 0.32 * depth) * 4.0**-depth
            return error + LEFT_OF_NOISE * noise * selection.load, selection.size

        best = (MAPS.index((4, 0.5)), bits or max(4, enough))
        while True:
            index, depth = best
            nearby = [
                (index + step, depth) for step in (-2, -1, 1, 2) if 0 <= index + step < len(MAPS)
            ]
            if bits is None:
                nearby += [(index, d) for d in (depth - 1, depth + 1) if d in BIT_DEPTHS[2:]]
            best = min([best, *nearby], key=lambda trial: outcome(*trial)[0])
            if best == (index, depth):
                return MAPS[index], depth, outcome(*best)[1]
