"""What each output format can hold."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Format:
    """A file format. `bits` is its deepest unsigned sample; None means that it stores floats."""

    suffixes: tuple[str, ...]
    bits: int | None
    colour: bool = True
    alpha: bool = False
    profile: bool = False
    max_side: int = 2**31 - 1


FORMATS = {
    # Readers built on libpng refuse a longer side, though the format allows one.
    "PNG": Format((".png",), 16, alpha=True, profile=True, max_side=1_000_000),
    "TIFF": Format((".tif", ".tiff"), None, alpha=True, profile=True),
    "JPEG": Format((".jpg", ".jpeg", ".jpe", ".jfif"), 8, profile=True, max_side=65_500),
    "WEBP": Format((".webp",), 8, alpha=True, profile=True, max_side=16_383),
    "BMP": Format((".bmp",), 8),
    "GIF": Format((".gif",), 8, alpha=True, max_side=65_535),
    "PNM": Format((".pnm",), 16),
    "PPM": Format((".ppm",), 16),
    "PGM": Format((".pgm",), 16, colour=False),
    "PBM": Format((".pbm",), 8, colour=False),
    "PFM": Format((".pfm",), None),
}

SUFFIX_FORMATS = {suffix: name for name, format in FORMATS.items() for suffix in format.suffixes}
