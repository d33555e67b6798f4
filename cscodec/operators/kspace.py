"""SENSE: Cartesian k-space seen through receiver coils, and maps of those from its centre."""

import numpy as np
from scipy import fft
from scipy.sparse.linalg import LinearOperator

from cscodec.errors import CodecError

# The maps come from a fully sampled centre, of which they need and use about so many lines to each
# side. They are smooth, so more would add only the picture's own detail.
LEAST_REACH, MOST_REACH = 2, 16


def kspace_operator(coils: np.ndarray, sampled: np.ndarray) -> LinearOperator:
    """Measurements go coil by coil, at the `sampled` places of the centred, orthonormal spectrum.

    `coils` is `(coils, height, width)`, and `sampled` is `(height, width)`.
    """
    # The shifts that centre the spectrum are done once, to the maps and to the places.
    maps = fft.ifftshift(coils, (1, 2))
    conjugates = maps.conj()
    places = fft.fftshift(np.arange(sampled.size).reshape(sampled.shape))[sampled]

    def forward(x: np.ndarray) -> np.ndarray:
        views = maps * fft.ifftshift(x.reshape(sampled.shape))
        spectra = fft.fft2(views, norm="ortho", overwrite_x=True)
        return spectra.reshape(len(maps), -1)[:, places].ravel()

    def adjoint(y: np.ndarray) -> np.ndarray:
        spectra = np.zeros((len(maps), sampled.size), complex)
        spectra[:, places] = y.reshape(len(maps), -1)
        views = fft.ifft2(spectra.reshape(maps.shape), norm="ortho", overwrite_x=True)
        return fft.fftshift(np.einsum("cyx,cyx->yx", conjugates, views)).ravel()

    return LinearOperator((len(maps) * len(places), sampled.size), forward, adjoint, dtype=complex)


def coil_maps(kspace: np.ndarray, sampled: np.ndarray) -> np.ndarray:
    """Each coil's picture at low resolution, over the root of the sum of all their squares."""
    if len(kspace) == 1:
        return np.ones(kspace.shape)
    centre, reach = np.array(sampled.shape) // 2, np.zeros(2, int)

    def is_sampled(reach: np.ndarray) -> bool:
        box = sampled[tuple(map(slice, centre - reach, centre + reach + 1))]
        # A stray gap does little harm.
        return bool(np.all(reach < centre) and box.mean() > 0.9 and reach.max() <= MOST_REACH)

    for step in np.tile(np.eye(2, dtype=int), (MOST_REACH, 1)):
        reach += step * is_sampled(reach + step)
    if reach.min() < LEAST_REACH:
        raise CodecError("the centre of k-space is too sparse to give coil maps; give --coils")
    tapers = (
        np.cos(np.pi / 2 * np.clip((np.arange(side) - middle) / (far + 1), -1, 1)) ** 2
        for side, middle, far in zip(sampled.shape, centre, reach, strict=True)
    )
    low = fft.ifftshift(np.nan_to_num(kspace) * np.outer(*tapers), (1, 2))
    views = fft.fftshift(fft.ifft2(low), (1, 2))
    return views / np.maximum(np.linalg.norm(views, axis=0), 1e-300)
