"""PNG, with what Pillow lacks: 16-bit colour, and transparent keys below 8 bits."""

import struct
import zlib
from typing import IO

from PIL import PngImagePlugin

from cscodec.errors import CodecError, check_pixels
from cscodec.images.libraries import setting
from cscodec.images.orientation import upright
from cscodec.images.picture import Picture
from cscodec.images.read_pillow import check_header, from_pillow, keyed, orientation_of

MAX_METADATA_BYTES = 16 << 20
"""The most that a compressed profile or text may grow to. Real ones pass Pillow's 1 MiB."""

_HEADER_END = 33  # the signature and the IHDR chunk
_CHANNELS_OF_COLOUR_TYPE = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}


def read_png(file: IO[bytes], max_pixels: int) -> Picture:
    width, height, depth, colour_type = struct.unpack(">16xIIBB", file.read(26))
    with setting(PngImagePlugin, "MAX_TEXT_CHUNK", MAX_METADATA_BYTES):
        unchecked = _open(file)
        check_pixels(width, height, max_pixels)
        unchecked.verify()  # decoding alone skips the pixels' checksums
        image = _open(file)
        channels = _CHANNELS_OF_COLOUR_TYPE[colour_type]
        if depth == 16 and channels > 1:
            check_header(image, max_pixels)
            return _read_deep(file, image, channels)
        if image.mode == "L" and image.info.get("transparency", 256) < 2**depth:
            image.info["transparency"] *= 255 // (2**depth - 1)  # as the samples are scaled
        picture = from_pillow(image, max_pixels)
    # Where the rows run out early, Pillow leaves zeros and says nothing.
    blank_end = not any(image.crop((0, height - 1, width, height)).tobytes())
    if blank_end and not _holds(file, height * (1 + -(-width * channels * depth // 8))):
        raise CodecError("the PNG file is truncated: it has fewer rows than its header says")
    return picture


def _holds(file: IO[bytes], size: int) -> bool:
    """Whether the pixel chunks decompress to at least `size` bytes."""
    file.seek(_HEADER_END)
    inflater, name = zlib.decompressobj(), b""
    while size > 0 and name != b"IEND":
        length, name = struct.unpack(">I4s", file.read(8))
        body = file.read(length + 4)[:length]
        if name == b"IDAT":
            size -= len(inflater.decompress(body, size))
    return size <= 0


def _open(file: IO[bytes]) -> PngImagePlugin.PngImageFile:
    file.seek(0)
    return PngImagePlugin.PngImageFile(file)


def _read_deep(file: IO[bytes], image: PngImagePlugin.PngImageFile, channels: int) -> Picture:
    import imagecodecs

    file.seek(0)
    data = file.read()
    pixels = keyed(imagecodecs.png_decode(data)[..., :channels], image.info.get("transparency"))
    if b"eXIf" in data and "exif" not in image.info:
        image.load()  # Pillow reaches the chunks after the pixels only by decoding them
    return Picture(upright(pixels, orientation_of(image)), image.info.get("icc_profile"))


def deep_png_bytes(picture: Picture, level: int) -> bytes:
    """A PNG of contiguous uint16 pixels, with up to four channels."""
    import imagecodecs

    data = bytes(imagecodecs.png_encode(picture.pixels, level=level))
    if not picture.icc_profile:
        return data
    body = b"ICC profile\0\0" + zlib.compress(picture.icc_profile)
    chunk = struct.pack(">I4s", len(body), b"iCCP") + body
    chunk += struct.pack(">I", zlib.crc32(chunk[4:]))
    return data[:_HEADER_END] + chunk + data[_HEADER_END:]
