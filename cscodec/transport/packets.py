"""Finding packets in whatever a receiver logged, and writing them for a transmitter.

Nothing is guessed from the first bytes, as a TNC may greet in text and a serial log may start with
line noise. The input is read as KISS and as hex at once, and the packets' checksum decides.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from cscodec.transport.ax25 import ui_information
from cscodec.transport.hexlines import hex_bytes, hex_frames
from cscodec.transport.kiss import FEND, kiss_bytes, kiss_frames

PACKET_FORMATS = {"kiss": kiss_bytes, "hex": hex_bytes}

# The most that is held of one frame or line: room for 1,500 bytes as "0xAB, " in UTF-16.
LONGEST_RECORD = 20_000


@dataclass(frozen=True)
class Found:
    packet: bytes
    frame: bytes
    """The packet, with the AX.25 header that it came under, if any."""
    format: str
    """One of `PACKET_FORMATS`, or "bare" for a file that is one packet."""


class _Records:
    """Cuts bytes into records at a separator, however they are cut into chunks."""

    def __init__(self, separator: bytes) -> None:
        self._separator, self._rest = re.compile(separator), b""

    def feed(self, chunk: bytes) -> list[bytes]:
        """The records that the chunk completes. An empty chunk is the end of the input."""
        records = self._separator.split(self._rest + chunk)
        self._rest = records.pop()[: LONGEST_RECORD + 1] if chunk else b""
        return [record for record in records if 0 < len(record) <= LONGEST_RECORD]


def find_packets(chunks: Iterable[bytes], is_packet: Callable[[bytes], bool]) -> Iterator[Found]:
    """Each packet as soon as its frame or line is whole. All other traffic is passed over."""
    readers: list[tuple[str, _Records, Callable[[bytes], Iterable[bytes]]]] = [
        ("kiss", _Records(FEND), kiss_frames),
        ("hex", _Records(rb"[\r\n]"), hex_frames),
    ]
    start = b""
    for chunk in chain(filter(None, chunks), [b""]):
        start += chunk[: LONGEST_RECORD + 1 - len(start)]
        for format_, records, frames_in in readers:
            for record in records.feed(chunk):
                if found := _first(frames_in(record), format_, is_packet):
                    yield found
    if found := _first([start], "bare", is_packet):
        yield found


def _first(
    frames: Iterable[bytes], format: str, is_packet: Callable[[bytes], bool]
) -> Found | None:
    for frame in frames:
        information = ui_information(frame) or b""
        # Some receivers leave AX.25's own checksum on, and some senders add a line's end.
        for extra in range(min(3, len(information))):
            if is_packet(packet := information[: len(information) - extra]):
                return Found(packet, frame[: len(frame) - extra], format)
        if is_packet(frame):
            return Found(frame, frame, format)
    return None
