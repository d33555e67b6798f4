"""The denoiser of `fast` and `normal`: shrink the DCTs of many overlapping blocks, and average."""

from functools import cache

import numpy as np

from cscodec.codec.threads import each

Grid = tuple[int, int, int]
"""A block's side, and the offset of the blocks, down and across."""

LARGEST_SIDE = 16
# The picture is worked on in squares of this side, which fit a core's cache.
PIECE = 256


@cache
def _dct(side: int) -> np.ndarray:
    matrix = np.cos(np.pi / side * np.outer(np.arange(side), np.arange(side) + 0.5))
    return (matrix / np.linalg.norm(matrix, axis=1, keepdims=True)).astype(np.float32)


def grids(sides: tuple[int, ...], round_: int) -> list[Grid]:
    """Offsets for blocks of these sides, spread evenly and new in each round."""
    result = []
    for side in sorted(set(sides)):
        count = sides.count(side)
        for index in range(count):
            # Successive indices fill one slanted lattice after another.
            number = round_ * count + index
            result.append((side, number * 3 % side, (number + number // side * 3) % side))
    return result


def shrink_blocks(planes: np.ndarray, levels: np.ndarray, chosen: list[Grid]) -> np.ndarray:
    """Denoise `(planes, height, width) float32`; detail below a plane's level fades away."""
    result = np.empty_like(planes)
    _, height, width = planes.shape

    def work(piece: tuple[int, int, int]) -> None:
        plane, top, left = piece
        target = result[plane, top : top + PIECE, left : left + PIECE]
        margined = window(planes[plane], top, left, target.shape, LARGEST_SIDE)
        target[:] = _shrink_piece(margined, target.shape, levels[plane], chosen)

    corners = [(top, left) for top in range(0, height, PIECE) for left in range(0, width, PIECE)]
    each(work, [(plane, *corner) for plane in range(len(planes)) for corner in corners])
    return result


def window(plane: np.ndarray, top: int, left: int, shape: tuple[int, ...], margin: int) -> np.ndarray:
    """A part of the last two axes with a margin around it, mirrored where the picture ends."""
    cuts, pads = [], []
    for start, size, length in zip((top, left), shape, plane.shape[-2:], strict=True):
        cuts.append(slice(max(start - margin, 0), start + size + margin))
        pads.append((max(margin - start, 0), max(start + size + margin - length, 0)))
    return np.pad(plane[..., *cuts], [(0, 0)] * (plane.ndim - 2) + pads, "symmetric")


def _shrink_piece(
    margined: np.ndarray, shape: tuple[int, ...], level: float, chosen: list[Grid]
) -> np.ndarray:
    total, weight = np.zeros((2, *shape), np.float32)
    for side, down, across in chosen:
        dct = _dct(side)
        rows, columns = -(-(shape[0] + down) // side), -(-(shape[1] + across) // side)
        blocks = margined[LARGEST_SIDE - down :, LARGEST_SIDE - across :]
        blocks = blocks[: rows * side, : columns * side].reshape(rows, side, -1)
        spectrum = ((dct @ blocks).reshape(-1, side) @ dct.T).reshape(rows, side, -1)

        kept = np.square(spectrum)
        kept /= kept + np.float32(level * level)
        kept[:, 0, ::side] = 1
        spectrum *= kept
        # A block that keeps few coefficients keeps little noise, and counts for more.
        left = np.einsum("rsc,rsc->rc", kept, kept).reshape(-1, side) @ np.ones(side, np.float32)
        trust = (1 / left).repeat(side).reshape(rows, 1, -1)
        spectrum *= trust

        blocks = dct.T @ (spectrum.reshape(-1, side) @ dct).reshape(rows, side, -1)
        inner = np.s_[down : down + shape[0], across : across + shape[1]]
        total += blocks.reshape(rows * side, -1)[inner]
        weight += trust[:, 0].repeat(side, axis=0)[inner]
    total /= weight
    return total
