"""One sending at a time: make the sound, key, wait, play, and unkey whatever has happened."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from cscodec.errors import CodecError
from cscodec.station.board import Board
from cscodec.station.service import explained
from cscodec.station.settings import Settings
from cscodec.station.transmitting.sounds import RATE, tone
from cscodec.transport.rig.cards import POLL_SECONDS, StoppedError
from cscodec.transport.rig.keying import Keying

# The watchdog unkeys this long after the sound should have ended, plus a share for a slow card.
SPARE_SECONDS, SPARE_SHARE = 5, 0.01
KEYING_SECONDS = 20  # for the watchdog to start, reach the radio and key it
UNKEYING_SECONDS = 2  # after which the user is told that the radio may still be keyed
KEY_TEST_SECONDS = 1
STUCK = "The transmitter may still be keyed. Switch it off, or restore the connection to it."


class BusyError(CodecError):
    """Work of that kind is already under way."""


class Player(Protocol):
    gaps: int

    def load(self, sound: np.ndarray, rate: int) -> None: ...
    def set_level(self, decibels: float) -> None: ...
    def play(self) -> Iterator[float]: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class Sending:
    what: str  # "picture", "tone" or "key"
    owner: str  # the page that asked for it, and whose closing stops it
    make_sound: Callable[[], np.ndarray] | None = None  # None only keys, for a moment
    on_air: Callable[[], None] = lambda: None  # called afterwards, if any sound was played


class Transmitter:
    """Its state is posted as "transmitter": "idle", "preparing", "sending" or "unkeying"."""

    def __init__(
        self,
        board: Board,
        settings: Callable[[], Settings],
        open_player: Callable[[str, threading.Event], Player],
    ) -> None:
        self._board, self._settings, self._open_player = board, settings, open_player
        self._lock = threading.Lock()
        self._sending: Sending | None = None
        self._stop, self._idle = threading.Event(), threading.Event()
        self._played = False
        self._idle.set()
        self._post("idle")

    def start(self, sending: Sending) -> None:
        with self._lock:
            if self._sending:
                raise BusyError("Another sending is under way.")
            self._sending, self._played = sending, False
            self._stop.clear()
            self._idle.clear()
            self._post("preparing")
        threading.Thread(target=self._run, args=(sending,), daemon=True).start()

    def stop(self, owner: str | None = None) -> None:
        """Stop the sending; if an owner is named, only one of theirs."""
        with self._lock:
            if self._sending and owner in (None, self._sending.owner):
                self._stop.set()

    def wait(self, seconds: float) -> bool:
        """Tell whether the transmitter becomes idle in that time."""
        return self._idle.wait(seconds)

    def _run(self, sending: Sending) -> None:
        outcome: dict[str, Any] = {}
        try:
            outcome = self._send(sending, self._settings())
        except StoppedError:
            outcome = {"stopped": True}
        except Exception as fault:
            outcome = {"fault": explained(fault)}
        try:
            if self._played:
                sending.on_air()
        except Exception as fault:
            self._board.notify(f"The picture was not saved. {explained(fault)}")
        with self._lock:
            self._post("idle", serial=self._board.serial(), **outcome)
            self._sending = None
            self._idle.set()

    def _send(self, sending: Sending, settings: Settings) -> dict[str, Any]:
        vox, keying, player = settings.keying == "vox", None, None
        seconds, delay = float(KEY_TEST_SECONDS), 0 if vox else settings.delay
        with ExitStack() as stack:
            # All that can fail without the radio is done before it is keyed.
            if sending.make_sound:
                sound = sending.make_sound()
                if vox:  # only sound can key it, so the delay is a tone
                    sound = np.concatenate([tone(settings.delay), sound])
                player = self._open_player(settings.output_card, self._stop)
                stack.enter_context(closing(player)).load(sound, RATE)
                seconds = len(sound) / RATE
            self._check(None)
            if not vox:
                limit = delay + seconds * (1 + SPARE_SHARE) + SPARE_SECONDS
                keying = Keying(settings.keying, settings.key_address, limit)
                stack.callback(self._unkey, keying, player)
                self._await_key(keying)
            self._post("sending", seconds=seconds, played=0)
            deadline = time.monotonic() + (delay if player else seconds)
            while time.monotonic() < deadline:
                self._stop.wait(POLL_SECONDS / 2)
                self._check(keying)
            if player:
                self._play(player, keying, seconds)
        return {"gaps": player.gaps if player else 0}

    def _await_key(self, keying: Keying) -> None:
        deadline = time.monotonic() + KEYING_SECONDS
        while not keying.keyed:
            keying.check(POLL_SECONDS)
            self._check(None)
            if time.monotonic() > deadline:
                raise CodecError("The transmitter could not be keyed in time.")

    def _play(self, player: Player, keying: Keying | None, seconds: float) -> None:
        player.set_level(level := self._settings().level)
        for played in player.play():
            self._played = True
            self._check(keying)
            if level != self._settings().level:
                player.set_level(level := self._settings().level)
            self._post("sending", seconds=seconds, played=round(played * 4) / 4)

    def _check(self, keying: Keying | None) -> None:
        if self._stop.is_set():
            raise StoppedError
        if keying:
            keying.check()

    def _unkey(self, keying: Keying, player: Player | None) -> None:
        keying.release()
        if player:
            player.close()
        self._post("unkeying")
        while not keying.wait(UNKEYING_SECONDS):
            self._post("unkeying", fault=STUCK)
        if keying.abandoned:
            raise CodecError(STUCK)

    def _post(self, state: str, **facts: Any) -> None:
        what = self._sending.what if self._sending else None
        self._board.post("transmitter", {"state": state, "what": what, **facts})
