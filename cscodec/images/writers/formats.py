"""What each output format can hold."""

from dataclasses import dataclass


@dataclass(frozen=True)
class OutputFormat:
    """A file format. `bits` is its deepest unsigned sample; None means that it stores floats."""

    suffixes: tuple[str, ...]
    bits: int | None
    colour: bool = True
    alpha: bool = False
    profile: bool = False
    max_side: int = 2**31 - 1


FORMATS = {
    # Readers built on libpng refuse a longer side, though the format allows one.
    "PNG": OutputFormat((".png",), 16, alpha=True, profile=True, max_side=1_000_000),
    "TIFF": OutputFormat((".tif", ".tiff"), None, alpha=True, profile=True),
    "JPEG": OutputFormat((".jpg", ".jpeg", ".jpe", ".jfif"), 8, profile=True, max_side=65_500),
    "WEBP": OutputFormat((".webp",), 8, alpha=True, profile=True, max_side=16_383),
    "BMP": OutputFormat((".bmp",), 8),
    "GIF": OutputFormat((".gif",), 8, alpha=True, max_side=65_535),
    "PNM": OutputFormat((".pnm",), 16),
    "PPM": OutputFormat((".ppm",), 16),
    "PGM": OutputFormat((".pgm",), 16, colour=False),
    "PBM": OutputFormat((".pbm",), 8, colour=False),
    "PFM": OutputFormat((".pfm",), None),
}

SUFFIX_FORMATS = {suffix: name for name, format in FORMATS.items() for suffix in format.suffixes}
