"""Opening what a receiver recorded or logged, and ending a live one early."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, cast

from cscodec.cli.files import STANDARD, name_of
from cscodec.errors import CodecError
from cscodec.transport.source import ByteSource


@contextmanager
def opened(path: Path) -> Iterator[ByteSource]:
    if path == STANDARD:
        if sys.stdin is None:
            raise CodecError("standard input is closed")
        # Unbuffered: a read gives what has come, and holds no lock that the exit would wait for.
        file = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        yield ByteSource(cast(BinaryIO, file), name_of(path))
        return
    try:
        file = path.open("rb", buffering=0)
    except OSError as fault:
        raise CodecError(f"cannot read {path}: {fault.strerror}") from fault
    with closing(ByteSource(file, name_of(path))) as source:
        yield source


def files_in(folder: Path) -> list[Path]:
    """Whatever their names, as a gateway chooses those; but for hidden ones."""
    try:
        return sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))
    except OSError as fault:
        raise CodecError(f"cannot read the folder {folder}: {fault.strerror}") from fault


class Interruption:
    """Makes Ctrl-C, or a request to terminate, end a live source and not the program.

    What was heard is then decoded as at any other end. A second signal has its usual effect.
    """

    def __init__(self) -> None:
        self.status = 0
        """The exit status that the signal calls for, once one has come."""
        self._usual: dict[int, Any] = {}

    def watch(self, source: ByteSource) -> None:
        def stop(number: int, _: object) -> None:
            self.status = 128 + number
            self.release()
            source.stop()
            if os.isatty(2):
                os.write(2, b"\ncscodec: finishing what was heard; Ctrl-C again gives it up\n")

        if source.live and threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                self._usual.setdefault(number, signal.signal(number, stop))

    def release(self) -> None:
        while self._usual:
            signal.signal(*self._usual.popitem())
