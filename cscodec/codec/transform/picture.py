"""The whole way between a picture and its coefficients."""

from dataclasses import replace

import numpy as np

from cscodec.codec.transform.planes import to_image, to_planes
from cscodec.codec.transform.wavelet import analyse, in_place, synthesise
from cscodec.stream.header import Header


def to_coefficients(image: np.ndarray, header: Header) -> tuple[Header, np.ndarray]:
    """The header with the planes' means, and `(planes, height, width) float32` coefficients."""
    planes, means = to_planes(image, header)
    levels = header.tile.bit_length() - 1
    return replace(header, means=means), in_place(analyse, planes, header.wavelet, levels)


def to_picture(coefficients: np.ndarray, header: Header) -> np.ndarray:
    """The inverse of `to_coefficients`. It overwrites them."""
    levels = header.tile.bit_length() - 1
    return to_image(in_place(synthesise, coefficients, header.wavelet, levels), header)
