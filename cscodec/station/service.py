"""Background work that depends on equipment, and so is tried again until the equipment is back."""

import threading
from collections.abc import Callable

from cscodec.errors import CodecError

# Sooner would spend a noticeable share of a core on probing for a sound card that is unplugged.
RETRY_SECONDS = 3


def explained(fault: Exception) -> str:
    """Put a failure into one line for the page."""
    if isinstance(fault, MemoryError):
        return "There is not enough memory."
    if isinstance(fault, OSError) and fault.strerror:
        text = f"{fault.strerror}: {fault.filename}" if fault.filename else fault.strerror
    else:
        text = str(fault) if isinstance(fault, CodecError) else f"Unexpected failure: {fault!r}"
    return sentence(text)


def sentence(text: str) -> str:
    """Give one of the library's messages the capital and the full stop that the page's have."""
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".")


class Service:
    """Runs `work(stop)` on a thread until it returns. Each failure is reported, and tried again."""

    def __init__(
        self, work: Callable[[threading.Event], None], report: Callable[[str], None]
    ) -> None:
        self._work, self._report = work, report
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        """Start afresh. A run that is under way is told to stop."""
        self._stop.set()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(self._stop,), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()

    def wait(self, seconds: float) -> None:
        if self._thread:
            self._thread.join(seconds)

    def _run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                return self._work(stop)
            except Exception as fault:
                if not stop.is_set():
                    self._report(explained(fault))
            stop.wait(RETRY_SECONDS)
