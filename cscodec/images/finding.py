"""From the files and folders that a user names to a list of files."""

import glob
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
    for path in (match for given in paths for match in expanded(given)):
        for file in _files_in(path, suffixes) if path.is_dir() else [path]:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def expanded(path: Path) -> list[Path]:
    """What a name with `*` or `?` matches, as Windows's shells leave that to the program.

    A name that exists, or matches nothing, stands for itself. Brackets are ordinary characters.
    """
    if not {"*", "?"} & set(str(path)) or os.path.lexists(path):
        return [path]
    matches = glob.glob(str(path).replace("[", "[[]"))  # noqa: PTH207 - it may be absolute
    return sorted(map(Path, matches)) or [path]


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
