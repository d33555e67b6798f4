"""The pictures of a report: read, named apart, and brought to a form that every codec takes."""

import re
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from cscodec.errors import CodecError, CodecWarning
from cscodec.images.finding import IMAGE_SUFFIXES, find_files
from cscodec.images.picture import Picture
from cscodec.images.pixels.nodata import missing_as_nan
from cscodec.images.pixels.profiles import is_srgb, to_srgb
from cscodec.images.reading import read_picture
from cscodec.images.writing import as_8_bit

LONGEST_STEM = 40


@dataclass(frozen=True, eq=False)
class Subject:
    name: str  # unlike any other in the report
    file: str  # where the report keeps these pixels; safe in a shell
    pixels: np.ndarray  # uint8, grey or RGB
    changes: tuple[str, ...]  # what was done to the file's own pixels, in words


def load_subjects(
    paths: list[Path], max_side: int, max_pixels: int
) -> tuple[list[Subject], list[str]]:
    """The pictures, and a line for each file that was skipped, which also gets a warning."""
    files = find_files(paths, IMAGE_SUFFIXES)
    subjects: list[Subject] = []
    skipped: list[str] = []
    for path, name in zip(files, _names(files), strict=True):
        try:
            picture = read_picture(path, max_pixels)
        except CodecError as fault:
            if len(files) == 1:
                raise
            warnings.warn(f"skipped: {fault}", CodecWarning, stacklevel=2)
            skipped.append(printable(str(fault)))
            continue
        stem = "-".join(re.findall(r"[A-Za-z0-9]+", path.stem))[:LONGEST_STEM] or "picture"
        file = f"pictures/{len(subjects) + 1}-{stem}.png"
        subjects.append(Subject(name, file, *_common_form(picture, max_side)))
    if not subjects:
        raise CodecError(f"none of the {len(files)} files could be read as an image")
    return subjects, skipped


def printable(text: str) -> str:
    """Without control characters, or the stand-ins for bytes of a name that are not UTF-8."""
    return "".join(character if character.isprintable() else "?" for character in text)


def shrunk(pixels: np.ndarray, max_side: int) -> np.ndarray:
    """With no side longer than `max_side`; 0 sets no limit."""
    longest = max(pixels.shape[:2])
    if not 0 < max_side < longest:
        return pixels
    height, width = (max(round(side * max_side / longest), 1) for side in pixels.shape[:2])
    return np.asarray(Image.fromarray(pixels).resize((width, height), Image.Resampling.LANCZOS))


def _names(files: list[Path]) -> list[str]:
    """A file's own name, or its path where names clash."""
    uses = Counter(path.name for path in files)
    names: list[str] = []
    for path in files:
        name = printable(path.name if uses[path.name] == 1 else str(path))
        while name in names:
            name += "′"
        names.append(name)
    return names


def _common_form(picture: Picture, max_side: int) -> tuple[np.ndarray, tuple[str, ...]]:
    height, width, channels = np.atleast_3d(picture.pixels).shape
    pixels = np.ascontiguousarray(shrunk(as_8_bit(missing_as_nan(to_srgb(picture))), max_side))
    changes = {
        "converted to sRGB": picture.icc_profile and not is_srgb(picture.icc_profile),
        f"{picture.pixels.dtype} scaled to 8 bits": picture.pixels.dtype != np.uint8,
        "missing data made black": picture.no_data is not None,
        "laid over white": channels in (2, 4),
        f"the first 3 of {channels} channels": channels > 4,
        f"shrunk from {width}×{height}": pixels.shape[:2] != (height, width),
    }
    return pixels, tuple(change for change, made in changes.items() if made)
