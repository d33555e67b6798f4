"""From the files and folders that a user names to a list of files."""

import glob
import os
import warnings
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from operator import attrgetter
from pathlib import Path

from cscodec.errors import CodecError, CodecWarning
from cscodec.images.signatures import SIGNATURE_BYTES, format_of
from cscodec.images.writers.formats import SUFFIX_FORMATS

_ONLY_READ = "avif heic heif hif jp2 j2k j2c jpc jpf jpx pam pcx qoi ras tga"
_OTHER_PICTURES = (
    "3fr arw cr2 cr3 crw dcm dds dng dpx eps exr fit fits fts hdr icns ico jls jxl jxr nef nrw orf "
    "pef psb psd raf raw rw2 sgi srw svg wdp xbm xcf xpm"
)

IMAGE_SUFFIXES = (*SUFFIX_FORMATS, *(f".{name}" for name in _ONLY_READ.split()))


def find_files(paths: Sequence[Path], suffixes: Collection[str]) -> list[Path]:
    """List each file once, in the order given, whether it exists or not.

    A folder stands for the files directly in it that end in one of `suffixes`, in any case.
    They are sorted by name, and hidden ones are skipped. Where images are wanted, any other
    picture in the folder is named in a warning.
    """
    found: dict[str, Path] = {}
    for path in (match for given in paths for match in expanded(given)):
        for file in _files_in(path, suffixes) if path.is_dir() else [path]:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def pair_images(first: Path, second: Path) -> tuple[list[tuple[Path, Path]], list[Path]]:
    """Pair two folders' images by name, and list those that are left without a partner.

    Names may differ in their extensions, as `a.jpg` and its decoded `a.png` do, where that leaves
    one candidate on each side.
    """
    sides = [_files_in(folder, IMAGE_SUFFIXES) for folder in (first, second)]
    pairs: list[tuple[Path, Path]] = []
    for key in map(attrgetter, ("name", "stem")):
        groups = defaultdict[str, tuple[list[Path], list[Path]]](lambda: ([], []))
        for side, files in enumerate(sides):
            for file in files:
                groups[key(file)][side].append(file)
        pairs += [(a[0], b[0]) for a, b in groups.values() if len(a) == len(b) == 1]
        paired = {file for pair in pairs for file in pair}
        sides = [[file for file in files if file not in paired] for files in sides]
    return sorted(pairs), sides[0] + sides[1]


def expanded(path: Path) -> list[Path]:
    """Expand the wildcards `*` and `?` in a name, as Windows's shells leave that to the program.

    A name that exists, or matches nothing, stands for itself. Brackets are ordinary characters.
    """
    if not {"*", "?"} & set(str(path)) or os.path.lexists(path):
        return [path]
    matches = glob.glob(str(path).replace("[", "[[]"))  # noqa: PTH207 - it may be absolute
    return sorted(map(Path, matches)) or [path]


def _files_in(folder: Path, suffixes: Collection[str]) -> list[Path]:
    wanted = {suffix.lower() for suffix in suffixes}
    try:
        shown = sorted(p for p in folder.iterdir() if not p.name.startswith(".") and not p.is_dir())
    except OSError as fault:
        raise CodecError(f"cannot read the folder {folder}: {fault.strerror}") from fault
    files = [path for path in shown if path.suffix.lower() in wanted]
    others = [path for path in shown if path.suffix.lower() not in wanted]
    skipped = ", ".join(p.name for p in others if wanted >= set(IMAGE_SUFFIXES) and _is_picture(p))
    why = f"skipped {skipped}: not named as a format that is read from folders"
    if not files:
        cause = f"; {why}" if skipped else f" ending in {', '.join(sorted(wanted))}"
        raise CodecError(f"the folder {folder} has no files{' to read' if skipped else ''}{cause}")
    if skipped:
        warnings.warn(f"{folder}: {why}", CodecWarning, stacklevel=2)
    return files


def _is_picture(path: Path) -> bool:
    if path.suffix.lower().lstrip(".") in _OTHER_PICTURES.split():
        return True
    with suppress(OSError):
        if path.is_file():  # a pipe would wait for its writer
            with path.open("rb") as file:
                return format_of(file.read(SIGNATURE_BYTES)) is not None
    return False
