"""Bounds on the picture, and the LMMSE update within them by a semismooth Newton step."""

from dataclasses import dataclass

import numpy as np

from cscodec.codec.sensor.rows import SensorRows
from cscodec.codec.sensor.update import lmmse_update
from cscodec.codec.transform.planes import channel_mixing

# Of the active set in each round. The next round goes on from where these end.
NEWTON_STEPS = 2
UNBOUNDED = (-np.inf, np.inf)


@dataclass(frozen=True, eq=False)
class Box:
    """The least and greatest value of each channel, `(channels,)`; infinite where there is none."""

    low: np.ndarray
    high: np.ndarray

    def rescaled(self, means: np.ndarray, unit: float) -> "Box":
        """The box for planes from which these means were taken, in this unit."""
        offsets = means.ravel() @ channel_mixing(len(self.low))
        return Box((self.low - offsets) / unit, (self.high - offsets) / unit)


def bounded_update(
    rows: SensorRows,
    y: np.ndarray,
    prior: np.ndarray,
    noise: np.ndarray,
    box: Box,
    dual: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray]:
    """The likeliest planes in the box, and the dual u that makes them `clip(prior + Aᵀu)`.

    Samples that the last u pushes against a bound are held there, so that the others must explain
    the measurements. Clipping afterwards would undo part of every update.
    """
    dual = np.zeros(len(y)) if dual is None else dual
    wanted = _to_channels(prior + rows.adjoint(dual))
    for _ in range(NEWTON_STEPS):
        held = np.clip(wanted, box.low, box.high)
        free = held == wanted
        start = _to_planes(np.where(free, _to_channels(prior), held))

        def movable(planes: np.ndarray, free: np.ndarray = free) -> np.ndarray:
            return _to_planes(_to_channels(planes) * free)

        _, dual = lmmse_update(rows, y - rows.measure(start), noise, start=dual, movable=movable)
        wanted = _to_channels(prior + rows.adjoint(dual))
    return _to_planes(np.clip(wanted, box.low, box.high)).astype(np.float32), dual


def _to_channels(planes: np.ndarray) -> np.ndarray:
    return np.moveaxis(planes, 0, -1) @ channel_mixing(len(planes))


def _to_planes(channels: np.ndarray) -> np.ndarray:
    return np.moveaxis(channels @ channel_mixing(channels.shape[-1]).T, -1, 0)
