"""From the files and folders that a user names to a list of files."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path

from cscodec.errors import CodecError
from cscodec.images.formats import SUFFIX_FORMATS

IMAGE_SUFFIXES = tuple(SUFFIX_FORMATS)


def find_files(paths: Sequence[Path], suffixes: Collection[str]) -> list[Path]:
    """Each file once, in the order given, whether it exists or not.

    A folder stands for the files directly in it that end in one of `suffixes`, in any case.
    They are sorted by name, and hidden ones are skipped.
    """
    found: dict[str, Path] = {}
    for path in paths:
        for file in _files_in(path, suffixes) if path.is_dir() else [path]:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def _files_in(folder: Path, suffixes: Collection[str]) -> list[Path]:
    wanted = {suffix.lower() for suffix in suffixes}
    try:
        files = sorted(
            path
            for path in folder.iterdir()
            if path.suffix.lower() in wanted and not path.name.startswith(".") and not path.is_dir()
        )
    except OSError as fault:
        raise CodecError(f"cannot read the folder {folder}: {fault.strerror}") from fault
    if not files:
        raise CodecError(f"the folder {folder} has no files ending in {', '.join(sorted(wanted))}")
    return files
