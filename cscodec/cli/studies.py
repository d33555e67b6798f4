"""What the commands that run long studies share: where they run, and where they write."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Option

from cscodec.errors import CodecError
from cscodec.images.output import check_writable

JOURNAL = "unfinished.log"

Jobs = Annotated[int | None, Option(min=1, help="Local processes; by default one a core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
]


@contextmanager
def output_folder(out: Path, names: Iterable[str], force: bool) -> Iterator[Path]:
    """Make sure now that the files can be written later, and yield the journal's path.

    The journal is removed when the block succeeds, and a new folder if it is left empty.
    """
    missing = not out.exists()
    if not missing and not out.is_dir():
        raise CodecError(f"{out} is not a folder")
    out.mkdir(parents=True, exist_ok=True)
    if not os.access(out, os.W_OK):
        raise CodecError(f"cannot write to {out}")
    for name in names:
        check_writable(out / name, force)
    try:
        yield out / JOURNAL
        (out / JOURNAL).unlink(missing_ok=True)
    finally:
        if missing and not any(out.iterdir()):
            out.rmdir()
