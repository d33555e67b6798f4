"""Reading the receiving engine's events: pictures go to the album, the rest to the terminal."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from cscodec.cli.console import complain, progress_bar
from cscodec.cli.files import name_of
from cscodec.cli.radio.album import Album
from cscodec.cli.radio.backlog import Backlog
from cscodec.station.receiving.events import PictureEvent, ProgressEvent, WarningEvent
from cscodec.station.receiving.worker import Events


class Misses:
    """Inputs without a picture, and pictures that were heard but could not be decoded.

    Each is a warning. The last is held back, to be the error if no picture comes at all.
    """

    def __init__(self) -> None:
        self.held: str | None = None

    def add(self, message: str, at_once: bool = False) -> None:
        self.tell()
        self.held = message
        if at_once:
            self.tell()

    def tell(self, kind: str = "warning") -> None:
        if self.held:
            complain(kind, self.held)
        self.held = None


class Reporter:
    def __init__(self, album: Album) -> None:
        self.album, self.backlog, self.misses = album, Backlog(album), Misses()
        self._origins: dict[str, Path] = {}

    def origin(self, path: Path) -> str:
        """Return the name that an input has in events, and note that pictures are named by it."""
        self._origins[name_of(path)] = path
        return name_of(path)

    def follow(self, events: Events, live: bool = False) -> None:
        advance: Callable[[float], None] | None = None
        with closing(events), ExitStack() as bar:
            for event in events:
                if isinstance(event, ProgressEvent) and event.done < 1:
                    advance = advance or bar.enter_context(progress_bar("Decoding"))
                    advance(event.done)
                elif isinstance(event, ProgressEvent):
                    bar.close()
                    advance = None
                elif isinstance(event, PictureEvent):
                    patient = live and not self.album.takes_one
                    save = self.backlog.save if patient else self.album.save
                    save(event.key, self._origins[event.origin], event.result)
                elif isinstance(event, WarningEvent) and event.missed:
                    self.misses.add(event.message, at_once=live)
                elif isinstance(event, WarningEvent):
                    complain("warning", event.message)
