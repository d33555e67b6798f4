import io
import struct
import warnings
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image


class Make:
    """Seeded pixels, and files written by other code than ours."""

    srgb = imagecodecs.cms_profile("srgb")
    adobe_rgb = imagecodecs.cms_profile("adobergb")
    linear_grey = imagecodecs.cms_profile("gray", gamma=1.0)

    @staticmethod
    def noise(channels=1, dtype="uint8", size=(5, 7)):
        rng, dtype = np.random.default_rng(channels), np.dtype(dtype)
        shape = size if channels == 1 else (*size, channels)
        if dtype.kind == "f":
            return rng.normal(0, 100, shape).astype(dtype)
        return rng.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, shape, dtype, endpoint=True)

    @staticmethod
    def saved(image, format, **options):
        file = io.BytesIO()
        image = image if isinstance(image, Image.Image) else Image.fromarray(image)
        image.save(file, format, **options)
        return file.getvalue()

    @staticmethod
    def tiff(pixels, **options):
        file = io.BytesIO()
        tifffile.imwrite(file, pixels, metadata=None, **options)
        return file.getvalue()

    @staticmethod
    def png(width, height, depth, colour_type, rows, before=(), after=(), interlaced=0):
        chunks = [
            (b"IHDR", struct.pack(">IIBB2xB", width, height, depth, colour_type, interlaced)),
            *before,
            (b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows))),
            *after,
            (b"IEND", b""),
        ]
        return b"\x89PNG\r\n\x1a\n" + b"".join(
            struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))
            for name, body in chunks
        )


@pytest.fixture(scope="session")
def make():
    return Make


@pytest.fixture(autouse=True)
def no_unexpected_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield
