"""The strong denoiser: a stack of similar patches is close to a matrix of low rank."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cscodec.codec.denoisers.pieces import corners, window
from cscodec.codec.threads import each

PATCH = 5
STRIDE = 4  # between the patches that get a stack; less is slower and a little better
STACK = 16
CELL = 32  # patches in a square of this side share their candidates…
SEARCH = 7  # …from this far around it
PIECE = 128
MARGIN = SEARCH + PATCH
# A stack's singular values fade below this many times the level.
SINGULAR_LEVEL = 6
STACKS_AT_ONCE = 256  # which fit a core's cache


class SimilarPatches:
    """Finds the stacks once, in a picture that is already fair, and then denoises with them."""

    def __init__(self, luma: np.ndarray, offset: int) -> None:
        """`offset` moves the patches that get a stack."""
        places = corners(luma.shape, PIECE)
        stacks = each(lambda corner: _match(window(luma, corner, PIECE, MARGIN), offset), places)
        self._pieces = list(zip(places, stacks, strict=True))

    def __call__(self, planes: np.ndarray, level: float, share: float = 1) -> np.ndarray:
        """A `Denoiser`. The planes go only `share` of the way."""
        _, height, width = planes.shape
        total = np.zeros((len(planes) + 1, height + 2 * MARGIN, width + 2 * MARGIN), np.float32)

        def filtered(piece: tuple[tuple[int, int], np.ndarray]) -> np.ndarray:
            return _filter(window(planes, piece[0], PIECE, MARGIN), piece[1], level)

        for start in range(0, len(self._pieces), 32):
            some = self._pieces[start : start + 32]
            for ((top, left), _), part in zip(some, each(filtered, some), strict=True):
                total[:, top : top + part.shape[1], left : left + part.shape[2]] += part
        inner = total[:, MARGIN:-MARGIN, MARGIN:-MARGIN]
        inner[:-1] *= np.float32(share) / inner[-1]
        planes *= np.float32(1 - share)
        planes += inner[:-1]
        return planes


def _match(piece: np.ndarray, offset: int) -> np.ndarray:
    """`(stacks, STACK)`: the top left corners of each stack's patches, in the flattened piece."""
    patches = np.moveaxis(sliding_window_view(piece, (PATCH, PATCH)), (0, 1), (2, 3))
    indices = np.arange(piece.size, dtype=np.uint16).reshape(piece.shape)[: 1 - PATCH, : 1 - PATCH]
    bottom, right = (length - MARGIN for length in piece.shape)
    back, stacks = offset % (PATCH - STRIDE + 1), []
    for y in range(MARGIN - back, bottom - back, CELL):
        for x in range(MARGIN - back, right - back, CELL):
            own = np.s_[..., y : min(y + CELL, bottom) : STRIDE, x : min(x + CELL, right) : STRIDE]
            near = np.s_[..., y - SEARCH : y + CELL + SEARCH, x - SEARCH : x + CELL + SEARCH]
            # Float32 keeps the differences only of small numbers.
            found = (patches[near].copy() - piece[y, x]).reshape(PATCH**2, -1)
            places = indices[near].ravel()
            stacks.append(places[_nearest(found, np.searchsorted(places, indices[own].ravel()))])
    return np.concatenate(stacks)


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


def _filter(piece: np.ndarray, stacks: np.ndarray, level: float) -> np.ndarray:
    """The weighted sums of the denoised patches for each plane, and then of the weights."""
    planes, height, width = piece.shape
    sums = np.zeros((planes + 1, height * width), np.float32)
    offsets = (np.arange(PATCH)[:, None] * width + np.arange(PATCH)).ravel()
    for some in np.array_split(stacks, -(-len(stacks) // STACKS_AT_ONCE)):
        places = some[:, :, None] + offsets
        # One filter serves all planes, so that the luma's edges guide the chroma.
        x = np.concatenate([plane.take(places, mode="clip") for plane in piece], axis=2)
        trust = _lower_rank(x, level)
        x *= trust[:, None, None]
        for total, part in zip(sums, np.split(x, planes, axis=2), strict=False):
            np.add.at(total, places.ravel(), part.ravel())
        np.add.at(sums[-1], some.ravel(), trust.repeat(STACK))
    for step in (1, width):  # from each patch's corner to all of its pixels
        corner = sums[-1].copy()
        for shift in range(step, PATCH * step, step):
            sums[-1, shift:] += corner[:-shift]
    return sums.reshape(-1, height, width)


def _lower_rank(x: np.ndarray, level: float) -> np.ndarray:
    """Denoise `(stacks, STACK, pixels)` in place. Returns how far to trust each stack.

    With `r = exp(−s²)`, this keeps `(1 − r)²` of each singular value s. Squaring a matrix again
    and again gives r, at a small part of the cost of an SVD.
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
    for done in range(squarings.max()):
        some = r[squarings > done]
        r[squarings > done] = some @ some
    removed = r @ (2 * identity - r)
    x -= removed @ centred
    return (STACK + 1 - np.einsum("sii->s", removed)) ** -2
