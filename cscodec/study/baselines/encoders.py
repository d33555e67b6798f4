"""Each rival's files that fit a number of bytes: the highest quality in each of its modes.

A `bare` file meets the link unprotected, and so may pay a little for a form that degrades better.
"""

import io
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from PIL import Image

QUALITIES = range(101)
# Shares of a bare JPEG 2000 file at which its quality layers end. More layers lose less to a cut,
# and cost more packet headers.
LAYERS = (0.06, 0.12, 0.25, 0.37, 0.5, 0.62, 0.75, 0.87, 1)
# OpenJPEG misses its target a little either way, so these shares of the budget are tried in turn.
TARGETS = (1.02, 1.01, 1, 0.995, 0.99, 0.98, 0.96, 0.92, 0.85, 0.7, 0.5)


@dataclass(frozen=True)
class RivalFile:
    data: bytes
    setting: str  # in words
    known: bytes = b""  # the file's start, which the receiver has without its being sent


def jpeg_files(image: Image.Image, budget: int, bare: bool) -> Iterator[RivalFile]:
    """Yield progressive files, with optimised tables and a restart marker for each block row."""
    options = {"optimize": True, "progressive": True, "restart_marker_rows": 1}
    if image.mode == "L":
        yield from _highest_quality(image, budget, "JPEG", "", **options)
        return
    for chroma in ("4:2:0", "4:4:4"):
        yield from _highest_quality(
            image, budget, "JPEG", f", {chroma}", subsampling=chroma, **options
        )


def jpeg2000_files(image: Image.Image, budget: int, bare: bool) -> Iterator[RivalFile]:
    """Yield raw codestreams, with no container. A bare one has quality layers."""
    if len(data := codestream(image)) <= budget:
        yield RivalFile(data, "lossless")
    for target in TARGETS:
        ends = [budget * target * share for share in (LAYERS if bare else (1,))]
        # An end past the size of the samples means "everything", which only the last may ask for.
        ends = [end for end in ends[:-1] if end < sample_count(image)] + ends[-1:]
        if len(data := codestream(image, ends)) <= budget:
            yield RivalFile(data, f"9/7 wavelet, layers: {len(ends)}")
            return


def codestream(image: Image.Image, ends: Sequence[float] = ()) -> bytes:
    """Encode JPEG 2000 whose quality layers end near these sizes, or losslessly without any."""
    options: dict[str, Any] = {"no_jp2": True, "mct": int(image.mode == "RGB"), "comment": " "}
    if ends:
        rates = [sample_count(image) / end for end in ends]
        options |= {"irreversible": True, "quality_layers": rates}
    return saved(image, "JPEG2000", **options)


def sample_count(image: Image.Image) -> int:
    return image.width * image.height * len(image.mode)


def webp_files(image: Image.Image, budget: int, bare: bool) -> Iterator[RivalFile]:
    """Yield a lossy file from the most thorough search, and a lossless one if that fits."""
    if len(data := saved(image, "WEBP", lossless=True, method=3)) <= budget:
        yield RivalFile(data, "lossless")
    yield from _highest_quality(image, budget, "WEBP", "", method=6)


def _highest_quality(
    image: Image.Image, budget: int, format: str, remark: str, **options: Any
) -> Iterator[RivalFile]:
    at = cache(lambda quality: saved(image, format, quality=quality, **options))
    quality = bisect_right(QUALITIES, budget, key=lambda quality: len(at(quality))) - 1
    if quality >= 0:
        yield RivalFile(at(quality), f"quality {quality}{remark}")


def saved(image: Image.Image, format: str, **options: Any) -> bytes:
    file = io.BytesIO()
    image.save(file, format, **options)
    return file.getvalue()
