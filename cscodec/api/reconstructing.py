"""`cscodec.reconstruct`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cscodec.codec.reconstruction import Reconstruction, reconstruct_picture
from cscodec.codec.settings import Decoding, is_whole
from cscodec.codec.solving.plugged import ImageDenoiser
from cscodec.errors import CodecError
from cscodec.sparse.arguments import number_array, real_array
from cscodec.sparse.products.operator import Operator, as_operator

MOST_CHANNELS = 64


def reconstruct(
    operator: Any,
    y: ArrayLike,
    shape: Sequence[int],
    errors: bool = False,
    denoiser: ImageDenoiser | None = None,
    *,
    noise: ArrayLike | None = None,
    effort: str = "normal",
    progress: Callable[[float], None] | None = None,
) -> Reconstruction:
    """Find the real picture in `y = operator @ image.ravel()`, from a sensor of your own.

    Args:
        operator: `(n, pixels)`: an array, a SciPy sparse matrix or a `LinearOperator` with an
            adjoint, real or complex. It is used through its products alone.
        y: the n measurements, in any scale. NaN marks one that is lost.
        shape: `(height, width)` or `(height, width, channels)`. Three channels are taken as RGB.
        errors: whether some measurements may be wrong by any amount.
        denoiser: `f(image, sigma)`, used in the place of the codec's own. `image` is float32
            from about 0 to 1, and `sigma` is the standard deviation to remove, in those units.
        noise: the standard deviation of the noise in y, or in each part of a complex y: one
            number, or one for each measurement. By default it is estimated.
        effort: "fast", "normal" or "best".
        progress: called from time to time with the share done, 0 to 1.

    Raises:
        CodecError: an argument has the wrong shape, type or range, or the adjoint is wrong.
    """
    if not isinstance(errors, int | np.bool_):
        raise CodecError("errors must be True or False: whether to look for any")
    settings = Decoding(effort, error_block=bool(errors), denoiser=denoiser)
    height, width, channels = _sides(shape)
    linear = as_operator(operator, real_input=True)
    if linear.shape[1] != height * width * channels:
        raise CodecError(
            f"the operator has {linear.shape[1]:,} columns, "
            f"but a picture of shape {tuple(shape)} has {math.prod(shape):,} samples"
        )
    y = number_array(y, "y")
    found = reconstruct_picture(
        linear,
        _measurements(y, linear),
        (channels, height, width),
        _sigmas(noise, y),
        settings,
        progress or (lambda share: None),
    )
    return replace(found, image=found.image.reshape(shape), errors=found.errors.reshape(y.shape))


def _sides(shape: Any) -> tuple[int, int, int]:
    sides = list(shape) if np.iterable(shape) else []
    if len(sides) not in (2, 3) or not all(is_whole(side) and side > 0 for side in sides):
        raise CodecError(
            f"shape must be (height, width) or (height, width, channels), not {shape!r}"
        )
    height, width, channels = map(int, [*sides, 1][:3])
    if channels > MOST_CHANNELS:
        raise CodecError(
            f"shape has {channels} channels, its last axis; {MOST_CHANNELS} is the most"
        )
    return height, width, channels


def _measurements(y: np.ndarray, operator: Operator) -> np.ndarray:
    """Flat, and of the operator's type."""
    if y.size != operator.shape[0]:
        raise CodecError(
            f"the operator has {operator.shape[0]:,} rows, but y has {y.size:,} values"
        )
    if np.isinf(y).any():
        raise CodecError("y holds infinity; mark a lost measurement with NaN")
    lost = np.isnan(y)
    if lost.all():
        raise CodecError("every measurement is NaN")
    if operator.is_complex:
        return y.astype(complex).ravel()
    if y[~lost].imag.any():
        raise CodecError("y is complex, but the operator and the picture are real")
    return np.where(lost, np.nan, y.real).astype(float).ravel()


def _sigmas(noise: ArrayLike | None, y: np.ndarray) -> np.ndarray | None:
    if noise is None:
        return None
    sigma = real_array(noise, "noise").astype(float)
    if sigma.size not in (1, y.size):
        raise CodecError(f"noise must be one number, or {y.size:,}: one for each measurement")
    sigma = np.where(np.isnan(y).ravel(), 0, sigma.ravel())
    if not np.all(np.isfinite(sigma) & (sigma >= 0)):
        raise CodecError("noise is a standard deviation, so it must be finite and not negative")
    return sigma
