"""Samples that are not measured but stated: clear pixels, and places with no data."""

from dataclasses import dataclass

import numpy as np

from cscodec.stream.fields import Reader, big_endian, pack_number, require

LARGEST_CELL = 15  # as a power of two


@dataclass(frozen=True)
class Mask:
    planes: tuple[int, ...]  # the channels that it sets, rising
    values: bytes  # a big-endian sample for each of them
    cell: int  # a bit of the bitmap stands for a square of 2^cell pixels
    bitmap: bytes  # packed

    def samples(self, dtype: str) -> np.ndarray:
        return np.frombuffer(self.values, big_endian(dtype))


def pack_masks(masks: tuple[Mask, ...]) -> bytes:
    parts = [pack_number(len(masks))] if masks else []
    for mask in masks:
        parts += [pack_number(sum(1 << plane for plane in mask.planes)), mask.values]
        parts += [pack_number(mask.cell), pack_number(len(mask.bitmap)), mask.bitmap]
    return b"".join(parts)


def unpack_masks(reader: Reader, planes: int, dtype: str) -> tuple[Mask, ...]:
    count, masks = reader.number(), []
    require(0 < count <= 2 * planes + 1, "number of masks")  # NaN, a marker, and clear pixels
    for _ in range(count):
        chosen = reader.number()
        require(0 < chosen < 1 << planes, "choice of masked channels")
        values = reader.take(chosen.bit_count() * np.dtype(dtype).itemsize)
        require((cell := reader.number()) <= LARGEST_CELL, "mask's cell")
        numbers = tuple(plane for plane in range(planes) if chosen >> plane & 1)
        masks.append(Mask(numbers, values, cell, reader.take(reader.number())))
    return tuple(masks)
