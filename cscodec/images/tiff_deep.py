"""TIFF through tifffile: any depth, sample type and number of channels."""

import io
from itertools import islice
from typing import IO, Any

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from cscodec.errors import CodecError, check_pixels
from cscodec.images.colour import cmyk_to_srgb, lab_to_srgb
from cscodec.images.orientation import upright
from cscodec.images.picture import Picture, Pixels
from cscodec.images.read_pillow import notice_frames
from cscodec.images.samples import (
    channel_count,
    full_scale,
    is_grey,
    map_strips,
    notice,
    rescaled,
    squeezed,
    with_alpha,
)

_LAB = (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB)
_COLOUR_CHANNELS: dict[int, int] = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.MASK: 1,
    PHOTOMETRIC.CFA: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.CIELAB: 3,
    PHOTOMETRIC.ICCLAB: 3,
    PHOTOMETRIC.SEPARATED: 4,
}


def read_deep_tiff(file: IO[bytes], max_pixels: int) -> Picture:
    size = file.seek(0, io.SEEK_END)
    with tifffile.TiffFile(file, offset=0, name="image.tif") as tiff:
        pages = list(islice(tiff.pages, 2))
        if not pages:
            raise CodecError("the TIFF file is truncated or damaged: it has no first page")
        page: Any = pages[0]
        _check_page(page, size, max_pixels)
        if len(pages) > 1 or page.imagedepth > 1:
            notice_frames()
        planes = page.asarray(squeeze=False, maxworkers=1)  # (planes, depth, h, w, samples)
        samples = planes[0, 0] if len(planes) == 1 else np.moveaxis(planes[:, 0, ..., 0], 0, -1)
        picture = _interpret(samples, page)
        return Picture(upright(picture.pixels, page.tags.valueof(274)), picture.icc_profile)


def _check_page(page: Any, file_size: int, max_pixels: int) -> None:
    if not page.imagewidth * page.imagelength:
        raise CodecError("the TIFF file is truncated or damaged: its first page has no pixels")
    channels = page.samplesperpixel
    check_pixels(page.imagewidth, page.imagelength * page.imagedepth, max_pixels, channels)
    check_pixels(page.tilewidth, page.tilelength * page.tiledepth, max_pixels, channels)
    if page.dtype is None or page.dtype.kind not in "buif":
        raise CodecError("TIFF samples that are complex or of mixed types are not supported")
    ends = [at + count for at, count in zip(page.dataoffsets, page.databytecounts, strict=False)]
    if not ends or max(ends) > file_size or len(ends) < np.prod(page.chunked):
        raise CodecError("the TIFF file is truncated: some of its pixels are missing")


def _photometric(page: Any) -> int:
    if "PhotometricInterpretation" not in page.tags:
        return PHOTOMETRIC.MINISBLACK
    if page.photometric == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG:
        return PHOTOMETRIC.RGB  # the JPEG decoder has converted it
    if page.photometric not in _COLOUR_CHANNELS:
        name = getattr(page.photometric, "name", page.photometric)
        raise CodecError(f"the TIFF colour space {name} is not supported with these samples")
    return page.photometric


def _interpret(samples: Pixels, page: Any) -> Picture:
    """`(h, w, samples)` as stored to grey or RGB, followed by any alpha and further channels."""
    photometric, profile = _photometric(page), page.iccprofile
    count, bits = _COLOUR_CHANNELS[photometric], page.bitspersample
    if samples.shape[2] < count:
        raise CodecError("the TIFF file has too few channels for its colour space")
    if samples.dtype == bool:
        samples = samples.astype(np.uint8)
    indices = samples[..., 0]
    # Grey deeper than 8 bits holds an instrument's counts, which are kept. Colour fills its type.
    counts = samples.shape[2] == 1 and isinstance(bits, int) and bits > 8
    if samples.dtype.kind == "u" and isinstance(bits, int) and not counts:
        samples = rescaled(samples, 0, 2**bits - 1, samples.dtype)
    first_extra = page.extrasamples[0] if page.extrasamples else EXTRASAMPLE.UNASSALPHA
    if samples.shape[2] > count and first_extra == EXTRASAMPLE.ASSOCALPHA:
        samples[..., :count] = _unmultiplied(samples[..., : count + 1])

    colour, extra = samples[..., :count], samples[..., count:]
    if photometric == PHOTOMETRIC.MINISWHITE:
        colour = _inverted(colour, 2**bits - 1 if counts else full_scale(colour.dtype))
    elif photometric == PHOTOMETRIC.PALETTE:
        colour = _looked_up(indices, page.colormap, samples.dtype)
    elif photometric == PHOTOMETRIC.SEPARATED or photometric in _LAB:
        colour, profile = _converted(colour, photometric, profile), None

    if first_extra == EXTRASAMPLE.UNSPECIFIED:
        extra = _without_padding(extra, colour.shape[2])
    return Picture(squeezed(with_alpha(colour, extra if extra.size else None)), profile)


def _without_padding(extra: Pixels, colour_channels: int) -> Pixels:
    """Channels of no stated meaning are kept, but for a constant one that only pads the colour."""
    if extra.shape[2] == 1 and extra.min() == extra.max():
        notice(f"a last channel that is {extra.flat[0]} throughout was dropped")
        return extra[..., :0]
    if colour_channels + extra.shape[2] in (2, 4):
        notice("the last channel has no stated meaning, and is kept as alpha")
    return extra


def _unmultiplied(samples: Pixels) -> Pixels:
    """The straight colour of premultiplied samples whose last channel is alpha."""
    opaque = full_scale(samples.dtype)
    return map_strips(
        lambda v: np.where(v[..., -1:] > 0, v[..., :-1] * opaque / v[..., -1:], 0), samples
    )


def _inverted(grey: Pixels, white: int) -> Pixels:
    if grey.dtype.kind == "u":
        return white - grey
    notice(f"the file shows low values as white; its {grey.dtype} values were kept as they are")
    return grey


def _looked_up(indices: Pixels, colormap: Pixels, dtype: np.dtype) -> Pixels:
    white = 65535 if colormap.max() > 255 else 255  # some writers fill it with 8-bit values
    rgb = rescaled(colormap.T, 0, white, dtype)[indices]
    return rgb[..., :1] if is_grey(rgb) else rgb


def _converted(colour: Pixels, photometric: int, profile: bytes | None) -> Pixels:
    if colour.dtype not in (np.uint8, np.uint16):
        raise CodecError(f"CMYK and Lab are supported at 8 and 16 bits, not as {colour.dtype}")
    if photometric == PHOTOMETRIC.SEPARATED:
        return cmyk_to_srgb(colour, profile)
    if photometric == PHOTOMETRIC.ICCLAB:  # a and b are offset, not signed
        half = full_scale(colour.dtype) // 2 + 1
        colour = colour ^ np.array([0, half, half], colour.dtype)
    return lab_to_srgb(colour)


def deep_tiff_bytes(picture: Picture) -> bytes:
    """An uncompressed TIFF of any numbers, in any number of channels."""
    channels = channel_count(picture.pixels.shape)
    rgb = channels in (3, 4)
    extra = ["unassalpha"] if channels in (2, 4) else ["unspecified"] * (0 if rgb else channels - 1)
    file = io.BytesIO()
    tifffile.imwrite(
        file,
        picture.pixels,
        photometric="rgb" if rgb else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=extra or None,
        iccprofile=picture.icc_profile,
        metadata=None,
    )
    return file.getvalue()
