"""From sources to pictures: each transmission as it ends, and packets as they gather."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from cscodec.cli.console import complain, describe_fault, progress_bar
from cscodec.cli.files import name_of
from cscodec.cli.radio.album import Album, Misses
from cscodec.codec.settings import Decoding
from cscodec.errors import CodecError
from cscodec.links.packets.receiving.collector import Collector, Gathering, is_packet
from cscodec.transport.ahead import Ahead
from cscodec.transport.packets import find_packets
from cscodec.transport.recordings import Recording, open_recording
from cscodec.transport.source import ByteSource

if TYPE_CHECKING:
    from cscodec.links.sound.transmission import Transmission

# What may wait, from a live source, while a picture is decoded. Past that the source waits.
TRANSMISSIONS_AHEAD, PACKETS_AHEAD = 4, 4096
# Live packets are decoded when they pause, or else after this long: more would let a picture go
# stale, and less would spend all the time on pictures that are about to be replaced.
LONGEST_WAIT_SECONDS = 2
# A live source that gives this much and no packet is probably raw sound, which has no signature.
SUSPECT_BYTES = 1 << 18


@dataclass
class _Growing:
    """A picture that more packets may improve."""

    gathering: Gathering
    origin: Path
    path: Path | None = None
    stale_since: float | None = None  # when the first packet came that the file lacks
    failure: str | None = None


class Station:
    """Packets from all sources are pooled, so that two gateways' logs fill each other's gaps."""

    def __init__(self, album: Album, misses: Misses, decoding: Decoding, max_pixels: int) -> None:
        self.album, self.misses = album, misses
        self.decoding, self.max_pixels = decoding, max_pixels
        self._collector = Collector(max_pixels)
        self._growing: dict[int, _Growing] = {}

    def listen(self, source: ByteSource, origin: Path) -> int:
        """Write each picture in a recording. Returns how many transmissions were heard."""
        transmissions = self._transmissions(open_recording(source))
        if source.live:
            transmissions = Ahead(transmissions, TRANSMISSIONS_AHEAD)
        count = 0
        for transmission in transmissions:
            count += 1
            try:
                with progress_bar("Decoding") as progress:
                    result = transmission.decode(self.decoding, progress)
            except (CodecError, MemoryError) as fault:
                self.misses.add(f"{source.name}: {describe_fault(fault)}", at_once=source.live)
                continue
            facts = {name: getattr(result, name) for name in ("start", "seconds", "snr", "offset")}
            words = (
                f"{result.seconds:.0f} s from {_clock(result.start)}, SNR {result.snr:z.1f} dB, "
                f"mistuned by {result.offset:+z.0f} Hz, {result.heard:.0%} heard"
            )
            self.album.save(origin, result, facts, words)
        return count

    def _transmissions(self, recording: Recording) -> Iterator["Transmission"]:
        from cscodec.links.sound.listener import Listener

        listener = Listener(recording.rate, self.max_pixels)
        for block in recording.blocks:
            yield from listener.feed(block)
        yield from listener.finish()

    def collect(self, source: ByteSource, origin: Path) -> int:
        """Gather a source's packets, and if it is live write as they come. Returns how many."""
        count = 0

        def chunks() -> Iterator[bytes]:
            size = 0
            for chunk in source:
                yield chunk
                if source.live and not count and size < SUSPECT_BYTES <= size + len(chunk):
                    complain("warning", "no packets so far; if this is raw sound, send it as WAV")
                size += len(chunk)

        arrivals = find_packets(chunks(), is_packet)
        live = Ahead(arrivals, PACKETS_AHEAD) if source.live and not self.album.takes_one else None
        rested = time.monotonic()
        for found in live or arrivals:
            count += 1
            self._add(found.packet, origin)
            while live and (stalest := self._stalest()):
                since = max(rested, stalest.stale_since or 0)
                if time.monotonic() < since + LONGEST_WAIT_SECONDS and not live.is_idle():
                    break
                self._write(stalest)
                rested = time.monotonic()
        return count

    def finish(self) -> None:
        """No more packets will come."""
        for key in list(self._growing):
            self._close(key)

    def _add(self, packet: bytes, origin: Path) -> None:
        gathering = self._collector.add(packet)
        if gathering is None:
            return
        if gathering.key not in self._growing:
            held = {each.key for each in self._collector.gatherings}
            for key in [key for key in self._growing if key not in held]:
                self._close(key)
        growing = self._growing.setdefault(gathering.key, _Growing(gathering, origin))
        growing.stale_since = growing.stale_since or time.monotonic()

    def _stalest(self) -> _Growing | None:
        stale = (each for each in self._growing.values() if each.stale_since)
        return min(stale, key=lambda each: each.stale_since or 0, default=None)

    def _write(self, growing: _Growing) -> None:
        growing.stale_since = growing.failure = None
        try:
            with progress_bar("Decoding") as progress:
                result = growing.gathering.decode(self.decoding, progress)
        except (CodecError, MemoryError) as fault:
            growing.failure = f"{name_of(growing.origin)}: {describe_fault(fault)}"
            return
        facts = {"arrived": result.arrived, "count": result.count}
        words = f"{result.arrived} of {result.count} packets"
        growing.path = self.album.save(growing.origin, result, facts, words, growing.path)

    def _close(self, key: int) -> None:
        growing = self._growing.pop(key)
        if growing.stale_since:
            self._write(growing)
        if growing.failure:
            self.misses.add(growing.failure)


def _clock(seconds: float) -> str:
    """A time in a recording, which is negative for a transmission that began before it."""
    minutes, tenths = divmod(round(abs(seconds) * 10), 600)
    return f"{'-' if seconds <= -0.05 else ''}{minutes}:{tenths / 10:04.1f}"
