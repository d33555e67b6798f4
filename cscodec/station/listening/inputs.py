"""The station's inputs: a sound card, a recording or log, a packet port, and the demo."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import closing

import numpy as np

from cscodec.codec.settings import Decoding
from cscodec.errors import MAX_PIXELS, CodecError
from cscodec.station.board import Board
from cscodec.station.listening.monitor import monitored
from cscodec.station.listening.receptions import Receptions
from cscodec.station.receiving.receiver import Receiver
from cscodec.station.service import explained, sentence
from cscodec.transport.ports import open_inlet
from cscodec.transport.recordings import is_recording, open_recording, start_of
from cscodec.transport.rig.cards import CardRecorder, StoppedError
from cscodec.transport.source import ByteSource


class Inputs:
    """Each method listens until its source ends. One receiver hears all, so repeats combine."""

    def __init__(self, board: Board, receptions: Receptions, max_pixels: int) -> None:
        self._board, self._receptions, self._max_pixels = board, receptions, max_pixels
        decoding = Decoding(guarded=max_pixels == MAX_PIXELS)
        self._receiver = Receiver(decoding, max_pixels, previews=True)
        self._collecting = threading.Lock()

    def report(self, state: str, message: str) -> None:
        """Say how the main input stands: "none", "opening", "listening", "ended" or "fault"."""
        self._board.post("input", {"state": state, "message": message})
        if state != "listening":
            self._board.post("level", None)

    def card(self, name: str, stop: threading.Event) -> None:
        if not name:
            return self.report("none", "No sound card is chosen to listen with.")
        faults = []

        def until_it_fails(recorder: CardRecorder) -> Iterator[np.ndarray]:
            """End the sound as a recording would, so that what was heard is decoded."""
            try:
                yield from recorder
            except StoppedError:
                pass
            except CodecError as fault:
                faults.append(fault)
                self.report("fault", explained(fault))
            finally:
                recorder.close()

        with closing(CardRecorder(name, stop)) as recorder:
            self.sound(until_it_fails(recorder), recorder.rate, name)
        if faults:
            raise faults[0]

    def sound(self, blocks: Iterable[np.ndarray], rate: int, name: str, live: bool = True) -> int:
        """Make this sound the main input, which the waterfall shows, and count its pictures."""
        self.report("listening", name)
        events = self._receiver.listen(monitored(blocks, rate, self._board), rate, name, live)
        return self._receptions.follow(events, live)

    def file(self, source: ByteSource, main: bool) -> str:
        """Take a recording or a log of packets, and say in a sentence what it held."""
        if not is_recording(start_of(source)):
            # The shared receiver takes packets from one source at a time, which may be the port.
            receiver = Receiver(Decoding(), self._max_pixels)
            events = receiver.collect(source, source.name, source.live)
            found = self._receptions.follow(events, source.live)
            found += self._receptions.follow(receiver.finish(), source.live)
            if not receiver.heard:
                raise CodecError(f"The file {source.name} holds neither sound nor cscodec packets.")
        elif main:
            recording = open_recording(source, self._board.notify)
            found = self.sound(recording.blocks, recording.rate, source.name, source.live)
        else:
            found = self._receptions.follow(self._receiver.play(source), on_air=False)
        return f"Found {found or 'no'} picture{'' if found == 1 else 's'} in {source.name}."

    def port(self, name: str, baud: int, stop: threading.Event) -> None:
        def tell(news: str) -> None:
            self._board.post("port", {"message": sentence(news)})
            self._board.notify(sentence(news))

        if not name:
            return self._board.post("port", {})
        with self._collecting, closing(open_inlet(name, baud, tell)) as source:
            if stop.is_set():
                return
            self._board.post("port", {"message": f"Listening to {name}."})
            stop_with(source, stop)
            self._receptions.follow(self._receiver.collect(source, name), on_air=True)
        if not stop.is_set():
            raise CodecError(f"The port {name} was closed.")


def stop_with(source: ByteSource, stop: threading.Event) -> None:
    """End a live source when the event is set."""

    def wait() -> None:
        stop.wait()
        source.stop()

    threading.Thread(target=wait, daemon=True).start()
