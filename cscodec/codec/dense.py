"""The paper's samplings: a Gaussian or compound matrix that does not depend on the picture."""

import numpy as np

from cscodec.codec.planes import is_colour
from cscodec.codec.tiling import Tiling
from cscodec.errors import StreamError
from cscodec.stream.header import Header, Reader, pack_number
from cscodec.stream.randomness import normals

# A chroma plane's measurements, for each one of luma.
CHROMA_SHARE = 0.25


def orthonormal_rows(seed: int, rows: int, scales: np.ndarray) -> np.ndarray:
    """`(rows, columns) float32`: Gram–Schmidt on Gaussian rows whose columns have these scales.

    Fewer rows are the first of more. The scales must not rise, or QR loses the small columns.
    """
    matrix = normals(seed, rows * len(scales)).reshape(rows, len(scales)) * scales
    q, r = np.linalg.qr(matrix.T)
    # LAPACK builds differ in the signs they choose; Gram–Schmidt's is a positive diagonal.
    return np.ascontiguousarray((q * np.where(np.diag(r) < 0, -1, 1)).T, np.float32)


def share_out(header: Header, tiling: Tiling, count: int) -> bytes:
    """Side information that spends up to `count` measurements: a total per plane and tile shape.

    Every tile reaches equally far down its levels. A thin edge tile, most of whose coefficients
    are coarse, so gets more than its share by area.
    """
    shapes = tiling.shapes()
    present = tiling.places(np.array([tiles[0] for tiles in shapes])) >= 0
    full = np.concatenate([[0], 4 ** np.arange(tiling.levels + 1)])
    held = np.pad(np.cumsum(present, axis=1), ((0, 0), (1, 0)))[:, full]
    shares = np.ones(header.planes)
    shares[1:3] = CHROMA_SHARE if is_colour(header) else 1

    def totals(reach: float) -> np.ndarray:
        each = np.transpose([np.interp(reach * shares, full, sizes) for sizes in held])
        return np.floor(each * [len(tiles) for tiles in shapes]).astype(int)

    low, high = 0.0, 2 * full[-1] / shares.min()
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if totals(middle).sum() <= count else (low, middle)
    return b"".join(map(pack_number, totals(low).ravel().tolist()))


def read_counts(side: bytes, planes: int, tiling: Tiling) -> np.ndarray:
    """`(planes, tiles)` measurements: each total split evenly, the first tiles taking the rest."""
    reader, counts = Reader(side), np.zeros((planes, tiling.count), int)
    shapes = [(tiles, int(tiling.sizes()[tiles[0]])) for tiles in tiling.shapes()]
    for plane in range(planes):
        for tiles, size in shapes:
            total = reader.number()
            if total > size * len(tiles):
                raise StreamError("the side information is invalid: too many measurements")
            each, rest = divmod(total, len(tiles))
            counts[plane, tiles] = each + (np.arange(len(tiles)) < rest)
    return counts
