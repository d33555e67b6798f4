"""Tiles that are measured and decoded together, and the linear map that measures them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from cscodec.codec.mixing import Mixer


@dataclass(frozen=True, eq=False)
class Batch:
    """A tile sends `y = R G Q x`: a rotation R of its *rows* `Q x`, each scaled by a gain.

    With the paper's matrices, `x` is all of a tile's coefficients and G is the identity. With
    adaptive sampling, `x` is the chosen coefficients and Q is the identity. Tiles differ in their
    number of rows, so `(tiles, width)` arrays are padded with zeros.
    """

    plane: int
    seed: int
    tiles: np.ndarray  # (tiles,)
    counts: np.ndarray  # (tiles,), measurements of each
    slots: np.ndarray  # (tiles, width), each measurement's place in the order sent
    gains: np.ndarray  # (tiles, width) float32
    levels: np.ndarray  # (tiles, width), the wavelet level that dominates each row
    places: np.ndarray  # (tiles, unknowns), of x in the flattened plane
    columns: np.ndarray  # (tiles, unknowns), of x in a full tile
    basis: np.ndarray | None  # (width, unknowns) float32, Q
    sizes: np.ndarray  # (tiles, width) float32, the rms of each row's class; infinite if not sent

    @cached_property
    def used(self) -> np.ndarray:
        """`(tiles, width)`, false for padding."""
        return np.arange(self.slots.shape[1]) < self.counts[:, None]

    @property
    def fine(self) -> np.ndarray:
        """`(tiles, width)`, true for the later half of each tile's rows, which are the fainter."""
        return self.used & (np.arange(self.slots.shape[1]) >= self.counts[:, None] // 2)

    @cached_property
    def mixer(self) -> Mixer:
        return Mixer(self.counts, self.slots.shape[1], self.seed)

    def only(self, indices: np.ndarray) -> Self:
        """The batch of just these tiles, given in rising order."""
        if len(indices) == len(self.tiles):
            return self
        per_tile = ("tiles", "counts", "slots", "gains", "levels", "places", "columns", "sizes")
        return replace(self, **{name: getattr(self, name)[indices] for name in per_tile})

    def take(self, coefficients: np.ndarray) -> np.ndarray:
        """`x`, from `(planes, height, width)` coefficients."""
        x = coefficients[self.plane].take(self.places, mode="clip")
        return x * self.used if self.basis is None else x

    def put(self, coefficients: np.ndarray, x: np.ndarray) -> None:
        """The inverse of `take`, in place."""
        held = self.used if self.basis is None else slice(None)
        coefficients[self.plane].reshape(-1)[self.places[held]] = x[held]

    def rows(self, x: np.ndarray) -> np.ndarray:
        """`Q x`."""
        return x if self.basis is None else (x @ self.basis.T) * self.used

    def least_norm(self, rows: np.ndarray) -> np.ndarray:
        """`Qᵀ rows`: the shortest `x` that has these rows."""
        return rows if self.basis is None else rows @ self.basis

    def gather(self, sent: np.ndarray) -> np.ndarray:
        """`(tiles, width)` from values in the order sent."""
        return np.where(self.used, sent.take(self.slots, mode="clip"), 0)

    def scatter(self, sent: np.ndarray, values: np.ndarray) -> None:
        """The inverse of `gather`, in place."""
        sent[self.slots[self.used]] = values[self.used]

    def mean(self, values: np.ndarray) -> np.ndarray:
        """`(tiles, 1) float32`: the mean over each tile's rows."""
        return np.vecdot(values, self.used)[:, None] / self.counts[:, None].astype(np.float32)
