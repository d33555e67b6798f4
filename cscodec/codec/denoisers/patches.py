"""The strong denoiser: a stack of similar patches is close to a matrix of low rank."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cscodec.codec.denoisers.pieces import corners, window
from cscodec.codec.threads import each

PATCH = 5  # a side; larger suits texture, and smaller suits edges
STRIDE = 4  # between the patches that get a stack; less is slower and a little better
SHIFTS = (0, 2)  # of grids; taken in turn, they gain most of what half the stride would
STACK = 16  # patches; more is slower and a little better
CELL = 32  # patches in a square of this side share their candidates…
SEARCH = 7  # …from this far around it
PIECE = 128  # the picture is worked on in squares of this side
MARGIN = SEARCH + PATCH
# A stack's singular values fade below this many times the level.
SINGULAR_LEVEL = 6
STACKS_AT_ONCE = 256  # which fit a core's cache


class SimilarPatches:
    """Denoises with one grid's stacks, given for each piece of a picture."""

    def __init__(self, luma: np.ndarray, stacks: Iterable[np.ndarray]) -> None:
        self._pieces = list(zip(corners(luma.shape, PIECE), stacks, strict=True))
        # Of the patches over each pixel.
        self._counts = self._summed(luma[None], _count).astype(np.uint16)

    def __call__(self, planes: np.ndarray, level: float, share: float = 1) -> np.ndarray:
        """A `Denoiser`. The planes go only `share` of the way."""
        noise = self._summed(planes, partial(_filter, level=level))
        noise /= self._counts
        noise *= np.float32(share)
        planes -= noise
        return planes

    def _summed(
        self, planes: np.ndarray, work: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """`work(piece, stacks)` for all pieces, added up where their margins overlap."""
        total = np.zeros(np.add(planes.shape, (0, 2 * MARGIN, 2 * MARGIN)), np.float32)
        for start in range(0, len(self._pieces), 32):
            some = self._pieces[start : start + 32]
            parts = each(lambda p: work(window(planes, p[0], PIECE, MARGIN), p[1]), some)
            for ((top, left), _), part in zip(some, parts, strict=True):
                total[:, top : top + part.shape[1], left : left + part.shape[2]] += part
        return total[:, MARGIN:-MARGIN, MARGIN:-MARGIN]


def similar_patches(luma: np.ndarray) -> list[SimilarPatches]:
    """A denoiser for each grid, whose stacks are found once, in a picture that is already fair."""
    places = corners(luma.shape, PIECE)
    found = each(lambda corner: _match(window(luma, corner, PIECE, MARGIN)), places)
    return [SimilarPatches(luma, stacks) for stacks in zip(*found, strict=True)]


def _match(piece: np.ndarray) -> list[np.ndarray]:
    """For each grid, `(stacks, STACK)`: its patches' top left corners in the flattened piece."""
    patches = np.moveaxis(sliding_window_view(piece, (PATCH, PATCH)), (0, 1), (2, 3))
    indices = np.arange(piece.size, dtype=np.uint16).reshape(piece.shape)[: 1 - PATCH, : 1 - PATCH]
    bottom, right = (length - MARGIN for length in piece.shape)
    stacks = []
    for y in range(MARGIN, bottom, CELL):
        for x in range(MARGIN, right, CELL):
            own = [indices[_grid(y, bottom, s), _grid(x, right, s)].ravel() for s in SHIFTS]
            near = np.s_[..., y - SEARCH : y + CELL + SEARCH, x - SEARCH : x + CELL + SEARCH]
            # Float32 keeps the differences only of small numbers.
            found = (patches[near].copy() - piece[y, x]).reshape(PATCH**2, -1)
            places = indices[near].ravel()
            nearest = places[_nearest(found, np.searchsorted(places, np.concatenate(own)))]
            stacks.append(np.split(nearest, np.cumsum([len(grid) for grid in own[:-1]])))
    return [np.concatenate(grid) for grid in zip(*stacks, strict=True)]


def _grid(start: int, end: int, shift: int) -> slice:
    """Along one side of a cell, the patches that get a stack, from `shift` pixels before it.

    The last cell's reach the end.
    """
    return slice(start - shift, start + CELL - shift if start + CELL < end else end, STRIDE)


def _nearest(patches: np.ndarray, seekers: np.ndarray) -> np.ndarray:
    """`(seekers, STACK)`: for some columns of `patches`, the columns that are most like each."""
    norms = np.einsum("pc,pc->c", patches, patches)
    ones = np.ones_like(norms)
    own = np.vstack([-2 * patches[:, seekers], ones[seekers], norms[seekers]])
    distances = own.T @ np.vstack([patches, norms, ones])
    # With its column in its lowest bits, a distance needs no `argpartition`, which is far slower.
    keys, mask = distances.view(np.int32), (1 << len(norms).bit_length()) - 1
    keys &= (1 << 31) - 1 - mask
    keys |= np.arange(len(norms), dtype=np.int32)
    # Every patch is in its own stack, even where all look alike, so all pixels are covered.
    keys[np.arange(len(seekers)), seekers] |= -1 << 31
    keys.partition(STACK - 1, axis=1)
    return keys[:, :STACK] & mask


def _count(piece: np.ndarray, stacks: np.ndarray) -> np.ndarray:
    counts = np.bincount(_pixels(stacks, piece.shape[2]).ravel(), minlength=piece.size)
    return counts.reshape(piece.shape)


def _filter(piece: np.ndarray, stacks: np.ndarray, level: float) -> np.ndarray:
    """For each plane, the sum of what all patches lose."""
    sums = np.zeros(piece.shape, np.float32)
    for some in np.split(stacks, range(STACKS_AT_ONCE, len(stacks), STACKS_AT_ONCE)):
        places = _pixels(some, piece.shape[2])
        # One filter serves all planes, so that the luma's edges guide the chroma.
        x = np.concatenate([plane.take(places, mode="clip") for plane in piece], axis=2)
        parts = np.split(_noise_of(x, level), len(piece), axis=2)
        for total, part in zip(sums, parts, strict=True):
            np.add.at(total.ravel(), places.ravel(), part.ravel())
    return sums


def _pixels(stacks: np.ndarray, width: int) -> np.ndarray:
    """`(stacks, STACK, PATCH²)`: the places of their pixels, in a flattened piece of this width."""
    offsets = (np.arange(PATCH)[:, None] * width + np.arange(PATCH)).ravel()
    return stacks.astype(np.intp)[:, :, None] + offsets


def _noise_of(x: np.ndarray, level: float) -> np.ndarray:
    """What `(stacks, STACK, pixels)` lose when each singular value s keeps `(1 − exp(−s²))²`.

    Squaring a matrix again and again gives that exponential, at a small part of an SVD's cost.
    """
    identity = np.eye(STACK, dtype=np.float32)
    centred = x - np.full((1, STACK), 1 / STACK, np.float32) @ x
    r = centred @ centred.transpose(0, 2, 1)
    power = np.einsum("sii->s", r)
    # The level is kept within what float32 can resolve beside the strongest.
    unit = np.maximum((SINGULAR_LEVEL * level) ** 2, 1e-5 * power)
    squarings = np.frexp(power / unit + 1)[1]
    r *= np.ldexp(-1 / unit, -squarings)[:, None, None]
    r += identity
    r = _squared(r, squarings)
    return r @ (2 * identity - r) @ centred


def _squared(matrices: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Each squared so many times. Those that need the most go first, and the others join them."""
    order = np.argsort(-times)
    source = matrices[order]
    target = source.copy()
    for count in np.cumsum(np.bincount(times)[:0:-1]).tolist():
        np.matmul(source[:count], source[:count], out=target[:count])
        source, target = target, source
    matrices[order] = source
    return matrices
