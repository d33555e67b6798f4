"""Pictures that a listener could not write, which are tried again while it goes on."""

import threading
from pathlib import Path

from cscodec.cli.console import complain, describe_fault
from cscodec.cli.radio.album import Album
from cscodec.errors import CodecError
from cscodec.links.result import LinkResult

RETRY_SECONDS = 2
MOST_BYTES = 200_000_000  # of pictures that wait; past that the oldest is given up


class Backlog:
    def __init__(self, album: Album) -> None:
        self._album, self._lock, self._closed = album, threading.Lock(), threading.Event()
        self._waiting: dict[str, tuple[Path, LinkResult]] = {}
        self._retrying = threading.Thread(target=self._retry, daemon=True)
        self._lost = 0

    def save(self, key: str, origin: Path, result: LinkResult) -> None:
        with self._lock:
            told = self._waiting.pop(key, None) is not None
            if (fault := self._failure(key, origin, result)) is None:
                return
            if not told:
                complain("warning", f"{fault}; the picture will be written when it can be")
            self._waiting[key] = origin, result
            while sum(held.image.nbytes for _, held in self._waiting.values()) > MOST_BYTES:
                del self._waiting[next(iter(self._waiting))]
                self._lost += 1
                complain("warning", "too many pictures are waiting, so the oldest is lost")
            if not self._retrying.ident:
                self._retrying.start()

    def close(self) -> bool:
        """Try once more, and say whether every picture was written."""
        self._closed.set()
        if fault := self._flush():
            complain("error", f"{fault}; pictures lost: {len(self._waiting)}")
        return not (fault or self._lost)

    def _retry(self) -> None:
        while not self._closed.wait(RETRY_SECONDS):
            self._flush()

    def _flush(self) -> str | None:
        with self._lock:
            for key in list(self._waiting):
                if fault := self._failure(key, *self._waiting[key]):
                    return fault
                del self._waiting[key]
        return None

    def _failure(self, key: str, origin: Path, result: LinkResult) -> str | None:
        saved = self._album.saved
        try:
            self._album.save(key, origin, result)
        except (CodecError, OSError) as fault:
            if self._album.saved > saved:  # it was written, and only its report failed
                raise
            return describe_fault(fault)
        return None
