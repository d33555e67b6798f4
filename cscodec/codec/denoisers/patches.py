"""The strong denoiser: a stack of similar patches is close to a matrix of low rank."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cscodec.codec.denoisers.pieces import corners, window
from cscodec.codec.threads import each

PATCH = 5
STRIDE = 4  # between the patches that get a stack; less is slower and a little better
STACK = 16
CELL = 32  # patches in a square of this side share their candidates…
SEARCH = 10  # …from this far around it
PIECE = 128
MARGIN = SEARCH + PATCH
# A stack's singular values fade below this many times the level.
SINGULAR_LEVEL = 5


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
    patches = sliding_window_view(piece, (PATCH, PATCH))
    indices = np.arange(piece.size, dtype=np.uint16).reshape(piece.shape)[: 1 - PATCH, : 1 - PATCH]
    bottom, right = (length - MARGIN for length in piece.shape)
    back, stacks = offset % (PATCH - STRIDE + 1), []
    for y in range(MARGIN - back, bottom - back, CELL):
        for x in range(MARGIN - back, right - back, CELL):
            own = np.s_[y : min(y + CELL, bottom) : STRIDE, x : min(x + CELL, right) : STRIDE]
            near = np.s_[y - SEARCH : y + CELL + SEARCH, x - SEARCH : x + CELL + SEARCH]
            # Float32 keeps the differences only of small numbers.
            seekers, found = ((patches[p] - piece[y, x]).reshape(-1, PATCH**2) for p in (own, near))
            distances = np.vecdot(found, found) - (2 * seekers) @ found.T
            places = indices[near].ravel()
            # Every patch is in its own stack, even where all look alike, so all pixels are covered.
            selves = np.searchsorted(places, indices[own].ravel())
            distances[np.arange(len(seekers)), selves] = -np.inf
            stacks.append(places[np.argpartition(distances, STACK - 1, axis=1)[:, :STACK]])
    return np.concatenate(stacks)


def _filter(piece: np.ndarray, stacks: np.ndarray, level: float) -> np.ndarray:
    """The weighted sums of the denoised patches for each plane, and then of the weights."""
    planes, height, width = piece.shape
    places = stacks[:, :, None] + (np.arange(PATCH)[:, None] * width + np.arange(PATCH)).ravel()
    # One filter serves all planes, so that the luma's edges guide the chroma.
    x = np.concatenate([plane.take(places) for plane in piece], axis=2)
    centred = x - np.full((1, STACK), 1 / STACK, np.float32) @ x
    # This keeps s⁴/(s⁴ + 1) of each singular value s, at a small part of the cost of an SVD.
    gram = (centred @ centred.transpose(0, 2, 1).copy()).astype(float) / (
        SINGULAR_LEVEL * level
    ) ** 2
    removed = np.linalg.inv(gram @ gram + np.eye(STACK)).astype(np.float32)
    x -= removed @ centred
    trust = ((STACK + 1 - np.trace(removed, axis1=1, axis2=2)) ** -2)[:, None, None]
    x *= trust
    parts = [*np.split(x, planes, axis=2), np.broadcast_to(trust, places.shape)]
    sums = [np.bincount(places.ravel(), part.ravel(), height * width) for part in parts]
    return np.array(sums, np.float32).reshape(-1, height, width)
