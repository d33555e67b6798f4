"""The whole picture's measurement map, as encoder and decoder both build it from the header."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cscodec.codec.batch import Batch
from cscodec.codec.dense import orthonormal_rows, read_counts
from cscodec.codec.mixing import padded_width
from cscodec.codec.support import RANKS, Support, unpack_support
from cscodec.codec.threads import each
from cscodec.codec.tiling import Tiling
from cscodec.errors import StreamError
from cscodec.stream.header import Header
from cscodec.stream.randomness import Purpose, permutation

# Unknowns in one batch: enough to outweigh the interpreter, few enough for a core's cache.
BATCH_SIZE = 1 << 16
# Tiles are padded to the fullest in their batch; a batch ends before this many entries go to waste.
MOST_PADDING = 1 << 13


@dataclass(frozen=True, eq=False)
class Sensing:
    tiling: Tiling
    counts: np.ndarray  # (planes, tiles), measurements of each tile
    batches: list[Batch]  # of the tiles that have any
    pilots: np.ndarray  # slots of the zeros that are sent to show the noise
    support: Support | None  # for adaptive sampling

    def measure(self, coefficients: np.ndarray) -> np.ndarray:
        """`(planes, height, width)` to float32 measurements in the order sent."""
        sent = np.zeros(self.counts.sum() + len(self.pilots), np.float32)

        def measure(batch: Batch) -> None:
            rows = batch.rows(batch.take(coefficients))
            batch.scatter(sent, batch.mixer.mix(rows * batch.gains))

        each(measure, self.batches)
        return sent


def read_sensing(header: Header, side: bytes, count: int) -> Sensing:
    """The map of a stream with `count` measurements."""
    tiling = Tiling(header.shape[0], header.shape[1], header.tile)
    if header.sampling == "adaptive":
        return adaptive_sensing(header, unpack_support(side, header.planes, tiling), count)
    counts = read_counts(side, header.planes, tiling)
    order = _Order(counts, count)
    batches = [b for tiles in tiling.shapes() for b in _dense_batches(header, tiling, tiles, order)]
    return Sensing(tiling, counts, batches, order.pilots, None)


def adaptive_sensing(header: Header, support: Support, count: int) -> Sensing:
    groups, tiling = support.groups, support.groups.tiling
    # A class's number plus one marks a chosen coefficient.
    marks = groups.paint((groups.classes(support.chosen) + 1) * support.chosen)
    counts = np.array([tiling.sums(plane > 0) for plane in marks]).astype(int)
    order = _Order(counts, count)
    ties = permutation(0, Purpose.TIES, tiling.tile**2)

    def batch(piece: tuple[int, np.ndarray]) -> Batch:
        plane, tiles = piece
        slots, places = order.slots(plane, tiles), tiling.places(tiles)
        found = np.nonzero((places >= 0) & (marks[plane].take(places) > 0))[1]
        columns = np.zeros(slots.shape, np.int16)
        used = np.arange(slots.shape[1]) < counts[plane, tiles, None]
        columns[used] = found
        places = np.take_along_axis(places, columns, axis=1).astype(slots.dtype)
        strengths = support.class_exponents[plane].take(marks[plane].take(places) - 1, mode="clip")
        # Strongest first. Ties fall at random, so that faded rows have neighbours that are not.
        keys = np.where(used, ties[columns] - strengths * len(ties), np.iinfo(int).max)
        ranked = np.argsort(keys, axis=1)
        columns, places, strengths = (
            np.take_along_axis(values, ranked, axis=1) for values in (columns, places, strengths)
        )
        ranks = np.arange(used.shape[1]) * RANKS // counts[plane, tiles, None]
        exponents = strengths * (support.slope / 16) + support.rank_exponents.take(
            ranks, mode="clip"
        )
        exponents += support.tile_exponents[plane, tiles, None]
        gains = np.exp2((exponents * used / -4).astype(np.float32))
        sizes = np.exp2((strengths + support.margin_exponent).astype(np.float32) / 2)
        levels = tiling.column_levels[columns]
        fields = (counts[plane, tiles], slots, gains, levels, places, columns, None, sizes)
        return Batch(plane, header.seed, tiles, *fields)

    pieces = [(plane, t) for plane, row in enumerate(counts) for t in _similar(row, tiling.tile)]
    return Sensing(tiling, counts, each(batch, pieces), order.pilots, support)


class _Order:
    """The order sent: all tiles advance together, so a burst or a cut takes a little from each."""

    def __init__(self, counts: np.ndarray, count: int) -> None:
        if counts.sum() > count:
            raise StreamError("the side information is invalid: too many measurements")
        self.counts = counts
        sizes = np.append(counts, count - counts.sum())
        starts = np.cumsum(sizes) - sizes
        progress = np.empty(count, np.uint16)
        for start, size in zip(starts.tolist(), sizes.tolist(), strict=True):
            progress[start : start + size] = (np.arange(1, 2 * size, 2) << 15) // max(size, 1)
        self._slots = np.empty(count, np.int32 if count < 1 << 31 else np.int64)
        self._slots[np.argsort(progress, kind="stable")] = np.arange(count, dtype=self._slots.dtype)
        self._starts = starts[:-1].reshape(counts.shape)
        self.pilots = self._slots[starts[-1] :].copy()

    def slots(self, plane: int, tiles: np.ndarray) -> np.ndarray:
        width = padded_width(self.counts[plane, tiles].max())
        return self._slots.take(self._starts[plane, tiles, None] + np.arange(width), mode="clip")


def _similar(counts: np.ndarray, tile: int) -> Iterator[np.ndarray]:
    """The tiles that have measurements, in batches of about the same number."""
    tiles = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    while tiles.size:
        most = counts[tiles[0]]
        # Some steps lay out whole tiles, whatever their number of measurements.
        fitting = tiles[: BATCH_SIZE // max(padded_width(most), tile**2 // 8)]
        size = np.searchsorted(np.cumsum(most - counts[fitting]), MOST_PADDING, side="right")
        yield tiles[:size]
        tiles = tiles[size:]


def _dense_batches(
    header: Header, tiling: Tiling, tiles: np.ndarray, order: _Order
) -> Iterator[Batch]:
    """For the tiles of one shape, which share one matrix."""
    columns = np.flatnonzero(tiling.places(tiles[:1]) >= 0)
    levels, most = tiling.column_levels[columns], int(order.counts[:, tiles].max())
    if not most:
        return
    basis = orthonormal_rows(header.seed, most, header.delta ** levels.astype(float))
    basis = np.pad(basis, ((0, padded_width(most) - most), (0, 0)))
    row_levels = np.resize(levels * (header.sampling == "compound"), len(basis))
    for plane, counts in enumerate(order.counts):
        measured, size = tiles[counts[tiles] > 0], BATCH_SIZE // padded_width(len(columns))
        for start in range(0, len(measured), size):
            some = measured[start : start + size]
            slots = order.slots(plane, some)
            places = tiling.places(some)[:, columns].astype(np.int32)
            yield Batch(
                plane,
                header.seed,
                some,
                counts[some],
                slots,
                np.broadcast_to(np.float32(1), slots.shape),
                np.broadcast_to(row_levels[: slots.shape[1]], slots.shape),
                places,
                np.broadcast_to(columns, places.shape),
                basis[: slots.shape[1]],
                np.broadcast_to(np.float32(np.inf), slots.shape),
            )
