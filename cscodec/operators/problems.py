"""From the arrays that people save to a problem for `reconstruct`, for each kind of instrument.

Arrays that fit only another way round are taken so, with a warning that says it.
"""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft, sparse

from cscodec.errors import CodecError, CodecWarning
from cscodec.operators.blur import blur_operator, blurred_scene
from cscodec.operators.kspace import coil_maps, kspace_operator
from cscodec.operators.matrices import block_operator
from cscodec.operators.radon import radon_operator

Size = tuple[int, int]
"""Height and width."""


@dataclass(frozen=True, eq=False)
class InverseProblem:
    operator: Any
    y: np.ndarray
    shape: tuple[int, ...]  # of what the operator acts on
    crop: tuple[slice, ...] = ()  # the part of that which was asked for
    is_complex: bool = False  # whether the picture is, unless the user says otherwise


def matrix_problem(
    y: np.ndarray, matrix: Any, size: Size | None, side: int | None, by_columns: bool
) -> InverseProblem:
    """With a block's `side`, `y` has a row for each block; the last ones may overhang."""
    _check_operator(matrix, "the matrix", (2,))
    if side and not size:
        raise CodecError("--block needs the picture's --size, as in --size 256x256")
    size = size or _square(y, matrix)
    block = (side, side) if side else size
    down, across = (-(-whole // part) for whole, part in zip(size, block, strict=True))
    blocks, pixels = down * across, math.prod(block)
    rows = y.size // blocks if y.size % blocks == 0 else -1
    if matrix.shape != (rows, pixels):
        if matrix.shape != (pixels, rows):
            what = f"{blocks} blocks of {side}x{side}" if side else f"{size[1]}x{size[0]} pixels"
            raise CodecError(
                f"the matrix has shape {matrix.shape} and the measurements {y.shape}, "
                f"which do not fit {what}"
            )
        _note(f"the matrix of shape {matrix.shape} fits only when transposed, and was taken so")
        matrix = matrix.T
    if blocks > 1 and y.squeeze().ndim == 2 and y.squeeze().shape != (blocks, rows):
        if y.squeeze().shape != (rows, blocks):
            raise CodecError(
                f"the measurements have shape {y.shape}, where {(blocks, rows)} would fit: "
                "a row for each block"
            )
        _note("the measurements have a column for each block, and were transposed")
        y = y.squeeze().T
    shape = (down * block[0], across * block[1])
    matrix = matrix.astype(np.result_type(matrix.dtype, np.float32), copy=False)
    operator = block_operator(matrix, shape, block, by_columns)
    # MATLAB flattens an array of measurements by columns too.
    y = y.ravel("F" if by_columns and blocks == 1 else "C")
    is_complex = np.iscomplexobj(y) and not np.iscomplexobj(matrix)
    return InverseProblem(operator, y, shape, np.s_[: size[0], : size[1]], is_complex)


def _square(y: np.ndarray, matrix: Any) -> Size:
    pixels = matrix.shape[1] if matrix.shape[1] != y.size else matrix.shape[0]
    if (side := math.isqrt(pixels)) ** 2 != pixels:
        raise CodecError(
            f"the matrix has shape {matrix.shape} and the measurements {y.shape}, which fit no "
            "square picture; give its --size, as in --size 64x48"
        )
    return side, side


def patterns_problem(
    y: np.ndarray, patterns: Any, size: Size | None, by_columns: bool
) -> InverseProblem:
    """A stack of pictures, along its first axis or, as MATLAB keeps one, its last."""
    _check_operator(patterns, "the stack of patterns", (2, 3))
    if patterns.ndim == 2:
        return matrix_problem(y, patterns, size, None, by_columns)
    if len(patterns) != y.size:
        if patterns.shape[2] != y.size:
            raise CodecError(
                f"the patterns have shape {patterns.shape} and the measurements {y.shape}; "
                "there must be a measurement for each pattern"
            )
        _note("the patterns are stacked along their last axis, and were taken so")
        patterns = np.moveaxis(patterns, 2, 0)
    _check_size(size, patterns.shape[1:], "the patterns")
    return matrix_problem(y, patterns.reshape(y.size, -1), patterns.shape[1:], None, False)


def tomography_problem(
    sinogram: np.ndarray, angles: np.ndarray, size: Size | None, unit: str | None
) -> InverseProblem:
    """`unit` is "degrees", "radians", or None for degrees that are checked to look like them."""
    _check_operator(angles, "the list of angles", (0, 1, 2))
    if np.iscomplexobj(angles) or angles.squeeze().ndim > 1:
        raise CodecError(f"the angles must be one real row or column, not of shape {angles.shape}")
    sinogram, angles = np.atleast_2d(sinogram.squeeze()), angles.astype(float).ravel()
    if sinogram.ndim != 2 or len(angles) not in sinogram.shape:
        raise CodecError(
            f"the sinogram has shape {sinogram.shape} and the angles {angles.shape}; "
            "it needs a column for each angle"
        )
    if not unit and 0 < np.abs(angles).max() < 6.3:
        raise CodecError(
            f"the angles reach only {np.abs(angles).max():.3g}, so they look like radians; "
            "give them in degrees, or say --angle-unit radians or degrees"
        )
    if sinogram.shape[1] != len(angles):
        _note(f"the sinogram of shape {sinogram.shape} fits only when transposed, and was taken so")
        sinogram = sinogram.T
    shape = size or (len(sinogram), len(sinogram))
    degrees = np.rad2deg(angles) if unit == "radians" else angles
    operator = radon_operator(shape, degrees, len(sinogram))
    return InverseProblem(operator, sinogram.T, shape, is_complex=np.iscomplexobj(sinogram))


def blur_problem(blurred: np.ndarray, psf: np.ndarray, size: Size | None) -> InverseProblem:
    _check_operator(psf, "the point-spread function", (1, 2))
    if np.iscomplexobj(psf):
        raise CodecError("the point-spread function must be real")
    if blurred.ndim not in (2, 3):
        raise CodecError(f"a blurred picture has rows and columns, not shape {blurred.shape}")
    _check_size(size, blurred.shape[:2], "the blurred picture")
    psf = np.atleast_2d(psf).astype(float)
    operator, (scene, crop) = blur_operator(blurred.shape, psf), blurred_scene(blurred.shape, psf)
    return InverseProblem(operator, blurred, scene, crop, np.iscomplexobj(blurred))


def kspace_problem(
    kspace: np.ndarray, coils: np.ndarray | None, size: Size | None
) -> InverseProblem:
    """Zeros are unsampled. The coils are along the shortest of three axes."""
    given, kspace = kspace.shape, _coils_first(kspace, "k-space")
    _check_size(size, kspace.shape[1:], "k-space")
    power = np.nan_to_num(np.abs(kspace)).max(axis=0).astype(float)
    if not power.any():
        raise CodecError("k-space is all zeros, so nothing was sampled")
    middle = tuple(slice(side * 3 // 8, side * 5 // 8 + 1) for side in power.shape)
    if np.sqrt(fft.fftshift(power)[middle]).sum() > 2 * np.sqrt(power[middle]).sum():
        _note("k-space has its low frequencies in the corners, and was taken as fft2 gives it")
        # The picture then starts at the corner as well, which is a phase in centred k-space.
        ramps = (np.exp(2j * np.pi * (n // 2) * fft.fftfreq(n)) for n in power.shape)
        kspace, power = fft.fftshift(kspace * np.outer(*ramps), (1, 2)), fft.fftshift(power)
    sampled = power > 0
    if coils is None:
        maps = coil_maps(kspace, sampled)
    else:
        _check_operator(coils, "the array of coil maps", (2, 3, 4))
        if (maps := _coils_first(coils, "the array of coil maps")).shape != kspace.shape:
            raise CodecError(f"k-space has shape {given}, but the coil maps {coils.shape}")
    operator = kspace_operator(maps, sampled)
    return InverseProblem(operator, kspace[:, sampled], sampled.shape, is_complex=True)


def _coils_first(array: np.ndarray, name: str) -> np.ndarray:
    array = array.squeeze()
    if array.ndim not in (2, 3):
        raise CodecError(f"{name} must be one slice, with or without coils, not {array.shape}")
    return array[None] if array.ndim == 2 else np.moveaxis(array, int(np.argmin(array.shape)), 0)


def _check_operator(array: Any, name: str, dimensions: tuple[int, ...]) -> None:
    if array.ndim not in dimensions:
        raise CodecError(f"{name} cannot have shape {array.shape}")
    if not np.isfinite(array.data if sparse.issparse(array) else array).all():
        raise CodecError(f"{name} has an entry that is empty, NaN or infinite")


def _check_size(size: Size | None, own: tuple[int, ...], name: str) -> None:
    if size and size != own:
        raise CodecError(f"--size is {size[1]}x{size[0]}, but that of {name} is {own[1]}x{own[0]}")


def _note(message: str) -> None:
    warnings.warn(message, CodecWarning, stacklevel=3)
