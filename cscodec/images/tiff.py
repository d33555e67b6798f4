"""TIFF: Pillow reads the ordinary kinds, as it is quicker to import, and tifffile the rest."""

from typing import IO

from PIL.TiffImagePlugin import TiffImageFile

from cscodec.errors import check_pixels
from cscodec.images.picture import Picture
from cscodec.images.read_pillow import from_pillow
from cscodec.images.samples import notice

_SUBFILE_TYPE, _BITS, _COMPRESSION, _PHOTOMETRIC, _PLANAR = 254, 258, 259, 262, 284
_TILE_WIDTH, _TILE_LENGTH, _EXTRA_SAMPLES, _SAMPLE_FORMAT = 322, 323, 338, 339

# None, the fax codes, LZW, old and new JPEG, Deflate and PackBits: every build of Pillow has them.
_COMMON_COMPRESSIONS = (1, 2, 3, 4, 5, 6, 7, 8, 32771, 32773, 32946)
_YCBCR = 6


def read_tiff(file: IO[bytes], max_pixels: int) -> Picture:
    try:
        image = TiffImageFile(file)
    except (SyntaxError, OSError, ValueError):  # a layout that Pillow has no mode for
        image = None
    if image is None or not _suits_pillow(image):
        from cscodec.images.tiff_deep import read_deep_tiff

        file.seek(0)
        return read_deep_tiff(file, max_pixels)
    tags = image.tag_v2
    check_pixels(tags.get(_TILE_WIDTH, 0), tags.get(_TILE_LENGTH, 0), max_pixels)
    if tags.get(_SUBFILE_TYPE, 0) & 1:
        notice("the first frame is marked as a preview, as in a camera's raw file")
    return from_pillow(image, max_pixels)


def _suits_pillow(image: TiffImageFile) -> bool:
    """Whether Pillow keeps every sample of the file, with its meaning."""
    tags = image.tag_v2
    return (
        max(tags.get(_BITS, (1,))) <= 8
        and set(tags.get(_SAMPLE_FORMAT, (1,))) == {1}
        and tags.get(_EXTRA_SAMPLES, ()) in ((), (2,))
        and tags.get(_COMPRESSION, 1) in _COMMON_COMPRESSIONS
        and (tags.get(_PLANAR, 1) == 1 or image.mode == "1" or tags.get(_PHOTOMETRIC) == _YCBCR)
    )
