"""The paths on a command line: `-`, single files, folders, and where each result goes."""

import os
import sys
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from cscodec.api.reading import read_file, read_stream
from cscodec.errors import CodecError
from cscodec.images.finding import find_files
from cscodec.images.output import check_writable, write_whole
from cscodec.images.picture import Picture
from cscodec.stream.stream import Stream

STANDARD = Path("-")
"""Standard input or output."""


@dataclass(frozen=True)
class Transfer:
    """One input, and its output: a file, or else a folder to name one in."""

    source: Path
    target: Path | None
    folder: Path

    def target_with(self, suffix: str) -> Path:
        return self.target or self.folder / (self.source.stem + suffix)


def plan_transfers(names: list[str], out: Path | None, suffixes: Collection[str]) -> list[Transfer]:
    """Read `IN`, `IN OUT` or `IN... FOLDER`, where inputs end in one of `suffixes`."""
    paths = [Path(name) for name in names]
    if out is None and len(paths) > 1:
        last, several = paths[-1], len(paths) > 2 or paths[0].is_dir()
        if last.is_dir() or names[-1].endswith(("/", os.sep)):
            out = paths.pop()
        elif last.suffix.lower() not in suffixes:
            if not several:
                return [Transfer(paths[0], last, last.parent)]
            if not last.exists():
                if last.suffix or last == STANDARD:
                    raise CodecError(
                        f"several inputs cannot go to {last}; name a folder with --out"
                    )
                out = paths.pop()
    if STANDARD in paths:
        if len(paths) > 1 or out:
            raise CodecError("standard input has no name; give it alone, as in `- OUT`")
        return [Transfer(STANDARD, STANDARD, Path())]
    sources = find_files(paths, suffixes)
    if out and not out.is_dir():
        if out.exists():
            raise CodecError(f"{out} is not a folder")
        out.mkdir(parents=True)
    return [Transfer(source, None, out or source.parent) for source in sources]


def name_of(path: Path) -> str:
    return "standard input" if path == STANDARD else str(path)


def read_bytes(path: Path) -> bytes:
    return sys.stdin.buffer.read() if path == STANDARD else read_file(path)


def load_picture(path: Path, max_pixels: int) -> Picture:
    from cscodec.images.reading import read_picture

    return read_picture(read_bytes(path) if path == STANDARD else path, max_pixels)


def load_stream(path: Path, max_pixels: int) -> tuple[Stream, int]:
    """The stream in a file, and the file's size."""
    data = read_bytes(path)
    return read_stream(data, name_of(path), max_pixels), len(data)


def check_target(path: Path, force: bool) -> None:
    """Raise now what `write_bytes` would raise after the work is done."""
    if path != STANDARD:
        check_writable(path, force)
    elif sys.stdout.isatty():
        raise CodecError("standard output is a terminal; redirect it, or name a file")


def write_bytes(path: Path, data: bytes, force: bool) -> None:
    if path == STANDARD:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    else:
        write_whole(path, data, force)
