"""One packet to a line in hex, as serial modules take it and as people and gateways log it."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

SHORTEST_FRAME = 12  # bytes; anything shorter on a line is a time, a count or a level
# Among bytes that are set apart, a date and time before them or levels after them look like more
# bytes. Up to this many numbers at each end are left off in turn, until a checksum holds.
MOST_BEFORE, MOST_AFTER = 12, 6

_COLOUR = re.compile(rb"\x1b\[[0-9;]*m")
_WORD = re.compile(rb"[0-9a-z]+")
_HEX = re.compile(rb"(?:0?x)?([0-9a-f]+)")


def hex_bytes(frames: Iterable[bytes]) -> bytes:
    return "".join(frame.hex() + "\n" for frame in frames).encode()


def hex_frames(line: bytes) -> Iterator[bytes]:
    """Each way in which the line might hold a frame, the likeliest first."""
    # Without its zero bytes, the UTF-16 that PowerShell writes is ASCII.
    words = _WORD.findall(_COLOUR.sub(b" ", line.replace(b"\0", b"")).lower())
    for is_hex, matches in groupby(map(_HEX.fullmatch, words), bool):
        if not is_hex:
            continue
        # Arduino's print drops a byte's leading zero.
        digits = [match[1].decode() for match in matches if match]
        numbers = [bytes.fromhex("0" * (len(number) % 2) + number) for number in digits]
        yield from (number for number in numbers if len(number) >= SHORTEST_FRAME)
        for after in range(min(MOST_AFTER + 1, len(numbers))):
            run = numbers[: len(numbers) - after]
            frame = b"".join(run)
            for first in run[:-1][: MOST_BEFORE + 1]:
                if len(frame) >= SHORTEST_FRAME:
                    yield frame
                frame = frame[len(first) :]
