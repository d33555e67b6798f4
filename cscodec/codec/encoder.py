"""Pixels to a stream's contents."""

import math
from dataclasses import replace

import numpy as np

from cscodec.codec import settings as defaults
from cscodec.codec.budget import Planner
from cscodec.codec.planes import to_planes
from cscodec.codec.sensing import adaptive_sensing, read_sensing
from cscodec.codec.settings import Encoding
from cscodec.codec.threads import all_cores, each
from cscodec.codec.wavelet import analyse, wavelet_name
from cscodec.errors import CodecError
from cscodec.stream.contents import Contents, checksum, rms
from cscodec.stream.header import DTYPES, MOST_CHANNELS, Header
from cscodec.stream.metadata import pack_metadata
from cscodec.stream.quantiser import quantise


def encode_pixels(image: np.ndarray, settings: Encoding, icc_profile: bytes | None) -> Contents:
    header = _header(image, settings)
    with all_cores():
        header, coefficients = transform(image, header)
        planner = Planner(header, coefficients, len(pack_metadata(icc_profile)))
        if (size := size_budget(image.shape, settings)) is None:
            ratio = settings.ratio or defaults.DEFAULT_RATIO
            plan = planner.for_ratio(ratio, header.bits)
        else:
            plan = planner.for_size(size, settings.bits and header.bits)
        del planner
        if plan.support:
            sensing = adaptive_sensing(header, plan.support, plan.count)
        else:
            sensing = read_sensing(header, plan.side, plan.count)
        values, scale = quantise(sensing.measure(coefficients), plan.bits)
    loudness = float(np.float16(rms(values) / (scale or 1)))
    header = replace(
        header, bits=plan.bits, scale=scale, loudness=loudness, checksum=checksum(values)
    )
    return Contents(header, plan.side, plan.parity_size, values, plan.bits, icc_profile)


def transform(image: np.ndarray, header: Header) -> tuple[Header, np.ndarray]:
    """The header with the planes' means, and `(planes, height, width) float32` coefficients."""
    planes, means = to_planes(image, header)
    levels = header.tile.bit_length() - 1
    each(lambda plane: np.copyto(plane, analyse(plane, header.wavelet, levels)), planes)
    return replace(header, means=means), planes


def size_budget(shape: tuple[int, ...], settings: Encoding) -> int | None:
    """The most bytes that the file may have, or None if a ratio sets its size."""
    if settings.bpp is not None:
        return math.floor(settings.bpp * shape[0] * shape[1] / 8)
    return None if settings.size is None else int(settings.size)


def check_image(image: np.ndarray) -> None:
    if image.ndim not in (2, 3) or not image.size or math.prod(image.shape[2:]) > MOST_CHANNELS:
        raise CodecError(
            "an image is (height, width) or (height, width, channels), not empty and with up to "
            f"{MOST_CHANNELS} channels; this one has shape {image.shape}"
        )
    if image.dtype.name not in DTYPES:
        raise CodecError(f"an image holds real numbers, not {image.dtype}")


def _header(image: np.ndarray, settings: Encoding) -> Header:
    low, high = image.min().item(), image.max().item()
    if not math.isfinite(high - low):
        raise CodecError("the image has samples that are NaN or infinite, or span too wide a range")
    delta = (settings.delta or defaults.DEFAULT_DELTA) if settings.sampling == "compound" else 1
    return Header(
        shape=image.shape,
        dtype=image.dtype.name,
        low=low,
        high=high,
        means=(),
        sampling=settings.sampling,
        wavelet=wavelet_name(settings.wavelet),
        tile=int(settings.tile or defaults.DEFAULT_TILES[settings.sampling]),
        delta=float(np.float32(delta)),
        seed=int(settings.seed),
        bits=int(settings.bits or defaults.DEFAULT_BITS),
    )
