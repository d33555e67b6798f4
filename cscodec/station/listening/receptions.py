"""Turning the engine's events into the state of the latest pictures, and into gallery files."""

import threading
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from cscodec.errors import CodecError
from cscodec.station.board import Board
from cscodec.station.captions import Caption, timestamp
from cscodec.station.dial import dial_frequency
from cscodec.station.gallery import Gallery, NoSuchPictureError
from cscodec.station.pictures import quick_bytes, reduced
from cscodec.station.receiving.events import (
    Event,
    HeardEvent,
    PictureEvent,
    ProgressEvent,
    WarningEvent,
)
from cscodec.station.service import explained, sentence

# A packet that comes after so many other pictures gives a second file in place of a better one.
RECORDS_KEPT = 500
VIEWS_KEPT, VIEW_SIDE = 4, 1024


class Receptions:
    """Posts the newest picture as "reception". Several sources may be followed at once."""

    def __init__(self, board: Board, gallery: Gallery) -> None:
        self._board, self._gallery = board, gallery
        self._lock = threading.Lock()
        self._records: dict[str, dict[str, Any]] = {}
        self._views: dict[str, bytes] = {}
        self._shown = ""

    def follow(self, events: Iterable[Event], on_air: bool) -> int:
        """Count the pictures in them. Only those heard `on_air` get the dial's frequency."""
        pictures = 0
        for event in events:
            match event:
                case HeardEvent():
                    self._heard(event, on_air)
                case ProgressEvent():
                    self._update(event.key, on_air, decoded=round(event.done, 2))
                case PictureEvent():
                    self._picture(event, on_air)
                    pictures += not event.preview
                case WarningEvent():
                    self._board.notify(sentence(event.message))
                    if event.key and event.missed:
                        self._update(event.key, on_air, state="missed")
        return pictures

    def view(self, key: str) -> bytes:
        """Give the latest look at a recent picture, as a PNG."""
        if not (view := self._views.get(key)):
            raise NoSuchPictureError("That picture is no longer shown.")
        return view

    def _heard(self, event: HeardEvent, on_air: bool) -> None:
        facts = {name: value for name, value in asdict(event).items() if value is not None}
        del facts["key"]
        ended = facts.pop("ended") or (event.arrived and event.share == 1)
        self._update(event.key, on_air, **facts, state="ended" if ended else "receiving")

    def _picture(self, event: PictureEvent, on_air: bool) -> None:
        result, view = event.result, quick_bytes(reduced(event.result.image, VIEW_SIDE))
        with self._lock:
            _put_last(self._views, event.key, view, VIEWS_KEPT)
        measured = {name: getattr(result, name, None) for name in ("snr", "offset", "receptions")}
        facts = {"label": result.label, "origin": event.origin, "view": self._board.serial()}
        if not event.preview:
            record = self._update(event.key, on_air)
            caption = Caption(
                result.label,
                record["time"],
                sent=False,
                frequency=record["frequency"],
                heard=result.heard,
                **measured,
            )
            facts |= {"state": "done", "share": result.heard}
            try:
                facts["name"] = self._gallery.keep(result.image, caption, record.get("name"))
            except (CodecError, OSError) as fault:
                self._board.notify(f"The picture was not saved. {explained(fault)}")
        self._update(event.key, on_air, **facts, **measured)

    def _update(self, key: str, on_air: bool, **facts: Any) -> dict[str, Any]:
        with self._lock:
            if not (record := self._records.get(key)):
                frequency = dial_frequency(self._board) if on_air else None
                record = {"key": key, "time": timestamp(), "frequency": frequency, "state": "ended"}
                self._shown = key
            elif "view" in facts and self._records.get(self._shown, {}).get("state") != "receiving":
                self._shown = key
            _put_last(self._records, key, record := record | facts, RECORDS_KEPT)
            if key == self._shown:
                self._board.post("reception", record)
            return record


def _put_last(recent: dict[str, Any], key: str, value: Any, most: int) -> None:
    recent.pop(key, None)
    recent[key] = value
    if len(recent) > most:
        del recent[next(iter(recent))]
