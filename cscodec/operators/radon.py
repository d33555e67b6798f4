"""The Radon transform for parallel rays, laid out as scikit-image's `radon` has it."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

# Views are kept as sparse matrices up to this many entries, about 1 GB. Past that, each is made
# again for every product.
MOST_KEPT = 80_000_000


def radon_operator(shape: tuple[int, int], angles: np.ndarray, rays: int) -> LinearOperator:
    """Measurements go view by view. `angles` are in degrees, and a ray is one pixel wide."""
    down, across = np.indices(shape).reshape(2, -1) - np.array(shape)[:, None] // 2

    def view(angle: float) -> sparse.csc_array:
        """A pixel's shadow is a quadratic spline: its own blur, and the width of a ray."""
        place = across * np.cos(angle) - down * np.sin(angle) + rays // 2
        nearest = np.rint(place)
        off = (place - nearest)[:, None]
        weights = np.hstack([(0.5 - off) ** 2 / 2, 0.75 - off**2, (0.5 + off) ** 2 / 2])
        hit = nearest.astype(np.int32)[:, None] + np.arange(-1, 2, dtype=np.int32)
        weights *= (hit >= 0) & (hit < rays)
        starts = np.arange(0, hit.size + 1, 3, dtype=np.int32)
        entries = (weights.ravel(), hit.clip(0, rays - 1).ravel(), starts)
        return sparse.csc_array(entries, (rays, len(place)))

    radians = np.deg2rad(angles)
    kept = list(map(view, radians)) if 3 * len(down) * len(angles) <= MOST_KEPT else None

    def views() -> Iterable[sparse.csc_array]:
        return kept or map(view, radians)

    def forward(x: np.ndarray) -> np.ndarray:
        return np.concatenate([each @ x.ravel() for each in views()])

    def adjoint(y: np.ndarray) -> np.ndarray:
        total = np.zeros(len(down), np.result_type(y, float))
        for each, profile in zip(views(), y.reshape(-1, rays), strict=True):
            total += profile @ each
        return total

    return LinearOperator((len(angles) * rays, len(down)), forward, adjoint, dtype=float)
