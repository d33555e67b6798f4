"""`cscodec.reconstruct`."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from cscodec.codec.reconstruction import Reconstruction, reconstruct_complex, reconstruct_picture
from cscodec.codec.sensor.bounds import UNBOUNDED
from cscodec.codec.settings import Decoding, is_whole
from cscodec.codec.solving.plugged import ImageDenoiser
from cscodec.errors import CodecError, CodecWarning
from cscodec.sparse.arguments import number_array, real_array
from cscodec.sparse.products.operator import Operator, as_operator

MOST_CHANNELS = 64
# Real scans with their true operator leave a few per cent, and noisy ones up to a fifth.
LARGE_MISFIT = 0.3


def reconstruct(
    operator: Any,
    y: ArrayLike,
    shape: Sequence[int],
    errors: bool = False,
    denoiser: ImageDenoiser | None = None,
    *,
    noise: ArrayLike | None = None,
    bounds: Sequence[float | None] | None = None,
    dtype: DTypeLike = float,
    effort: str = "normal",
    progress: Callable[[float], None] | None = None,
) -> Reconstruction:
    """Find the picture in `y = operator @ image.ravel()`, from a sensor of your own.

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
        bounds: `(low, high)` for every sample of a real picture; either may be None.
        dtype: float, or complex for a picture that has a phase.
        effort: "fast", "normal" or "best".
        progress: called from time to time with the share done, 0 to 1.

    A picture that leaves much of `y` unexplained gives a `CodecWarning` with the likely causes.

    Raises:
        CodecError: an argument has the wrong shape, type or range, or the adjoint is wrong.
    """
    if not isinstance(errors, int | np.bool_):
        raise CodecError("errors must be True or False: whether to look for any")
    settings = Decoding(effort, error_block=bool(errors), denoiser=denoiser)
    height, width, channels = _sides(shape)
    is_complex, limits = _is_complex(dtype), _bounds(bounds)
    if is_complex and limits != UNBOUNDED:
        raise CodecError("a complex picture cannot have bounds")
    linear = as_operator(operator, real_input=not is_complex)
    if linear.shape[1] != height * width * channels:
        raise CodecError(
            f"the operator has {linear.shape[1]:,} columns, "
            f"but a picture of shape {tuple(shape)} has {math.prod(shape):,} samples"
        )
    y = number_array(y, "y")
    problem = (linear, _measurements(y, linear, is_complex), (channels, height, width))
    sigma, progress = _sigmas(noise, y), progress or (lambda share: None)
    if is_complex:
        found = reconstruct_complex(*problem, sigma, settings, progress)
    else:
        found = reconstruct_picture(*problem, sigma, limits, settings, progress)
    if found.misfit > LARGE_MISFIT:
        _warn_of_misfit(found.misfit, linear.is_complex and not is_complex, errors, limits)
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


def _measurements(y: np.ndarray, operator: Operator, is_complex: bool) -> np.ndarray:
    """Flat, and complex if the operator or the picture is."""
    if y.size != operator.shape[0]:
        raise CodecError(
            f"the operator has {operator.shape[0]:,} rows, but y has {y.size:,} values"
        )
    if np.isinf(y).any():
        raise CodecError("y holds infinity; mark a lost measurement with NaN")
    lost = np.isnan(y)
    if lost.all():
        raise CodecError("every measurement is NaN")
    if operator.is_complex or is_complex:
        return y.astype(complex).ravel()
    if y[~lost].imag.any():
        raise CodecError(
            "y is complex, but the operator and the picture are real; give dtype=complex"
        )
    return np.where(lost, np.nan, y.real).astype(float).ravel()


def _warn_of_misfit(
    misfit: float, may_be_complex: bool, errors: bool, bounds: tuple[float, float]
) -> None:
    causes = [
        "the scene is complex (dtype=complex, or --complex)" * may_be_complex,
        "the operator is wrong or transposed, or flattens pictures by columns as MATLAB does "
        "(--column-major)",
        "some measurements are wrong (errors=True, or --errors)" * (not errors),
        "the scene is outside the bounds" * (bounds != UNBOUNDED),
        "they are mostly noise",
    ]
    message = f"the picture leaves {min(misfit, 1):.0%} of the measurements unexplained; perhaps "
    warnings.warn(message + "; or ".join(filter(None, causes)), CodecWarning, stacklevel=3)


def _is_complex(dtype: DTypeLike) -> bool:
    with suppress(TypeError):
        if (kind := np.dtype(dtype).kind) in "fc":
            return kind == "c"
    raise CodecError(f"dtype must be float or complex, not {dtype!r}")


def _bounds(bounds: Any) -> tuple[float, float]:
    ends = [None, None] if bounds is None else list(bounds) if np.iterable(bounds) else []
    if len(ends) != 2 or not all(end is None or isinstance(end, Real) for end in ends):
        raise CodecError(f"bounds must be (low, high), each a number or None, not {bounds!r}")
    low, high = (
        far if end is None else float(end) for end, far in zip(ends, UNBOUNDED, strict=True)
    )
    if not low < high:
        raise CodecError(f"the lower bound must be below the upper one, not {low} and {high}")
    return low, high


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
