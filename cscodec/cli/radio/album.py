"""Naming, writing and reporting received pictures. Nothing that a sender chose is in a name."""

import os
import time
from dataclasses import dataclass, field
from pathlib import Path

from cscodec.cli.console import complain, show
from cscodec.cli.files import (
    STANDARD,
    check_target,
    image_format,
    is_standard_output,
    write_bytes,
)
from cscodec.cli.radio.captions import caption
from cscodec.errors import CodecError
from cscodec.images.output import is_sequential
from cscodec.images.picture import Picture, Pixels
from cscodec.images.writing import default_suffix, picture_bytes
from cscodec.links.result import LinkResult


@dataclass
class Album:
    """The first picture goes to `target`, if there is one, and the others beside it.

    Without one, pictures are named after their input, and go into `folder` or else beside it.
    """

    target: Path | None
    folder: Path | None
    suffix: str
    force: bool
    json: bool
    saved: int = 0
    _numbers: dict[Path, int] = field(default_factory=dict)  # the last one given to each name
    _paths: dict[str, Path] = field(default_factory=dict)  # by key
    _written: set[Path] = field(default_factory=set)

    def __post_init__(self) -> None:
        if self.target:
            image_format(self.target, (1, 1), "uint8", self.suffix)
            check_target(self.target, self.force)

    @property
    def takes_one(self) -> bool:
        """Whether the output is a pipe, where a picture can be neither replaced nor followed."""
        target = self.target
        return target is not None and (is_standard_output(target) or is_sequential(target))

    def save(self, key: str, origin: Path, result: LinkResult) -> None:
        """Write a link's result and report it. It replaces an earlier one with its key."""
        path = self._paths.get(key)
        image = result.image
        if self.takes_one and self.saved:
            complain("warning", "another picture was heard; use --out DIR to keep them all")
            return
        replacing, suffix = path is not None, self._suffix_for(image)
        path = path or self._new_path(origin, suffix)
        format_ = image_format(path, image.shape, image.dtype, suffix)
        data = picture_bytes(Picture(image, result.icc_profile), format_)
        write_bytes(path, data, self.force or replacing)
        self._written.add(path)
        self.saved += 1
        self._paths[key] = path
        show(*caption(origin, path, result), self.json, aside=is_standard_output(path))

    def _suffix_for(self, image: Pixels) -> str:
        """The format asked for, if it holds the picture: no sender may stop a listener."""
        usual = default_suffix(image.shape, image.dtype)
        asked = self.suffix or (self.target.suffix if self.target else "") or usual
        try:
            image_format(Path(), image.shape, image.dtype, asked)
        except CodecError:
            complain("warning", f"a {asked} file cannot hold this picture, so it is a {usual}")
            return usual
        return asked

    def _new_path(self, origin: Path, suffix: str) -> Path:
        if self.target:
            asked = suffix in (self.suffix, self.target.suffix) or self.takes_one
            if asked and self.target not in self._written:
                return self.target
            first = self.target.with_suffix(suffix)
        elif origin == STANDARD or is_sequential(origin):
            stem = time.strftime("%Y%m%d-%H%M%S", time.gmtime())
            first = (self.folder or Path()) / (stem + suffix)
        else:
            origin = origin if origin.stem.strip(".") else origin.resolve()
            first = (self.folder or origin.parent) / (origin.stem + suffix)
        first.parent.mkdir(parents=True, exist_ok=True)
        while True:
            number = self._numbers[first] = self._numbers.get(first, 0) + 1
            path = first.with_stem(f"{first.stem}-{number}") if number > 1 else first
            if path not in self._written and (self.force or not os.path.lexists(path)):
                return path
