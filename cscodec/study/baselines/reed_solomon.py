"""Interleaved Reed–Solomon protection, simulated from the code's exact bound.

A frame is the payload and then the parity. With `c` codewords, byte `i` belongs to codeword
`i mod c`, so a burst or a cut tail takes a little from each. Codewords are shortened to fill the
frame exactly.
"""

from dataclasses import dataclass

import numpy as np

CODEWORD = 255


@dataclass(frozen=True)
class ReedSolomon:
    data_bytes: int  # in a full codeword

    @property
    def name(self) -> str:
        return f"RS({CODEWORD},{self.data_bytes})"

    @property
    def parity(self) -> int:
        return CODEWORD - self.data_bytes

    def capacity(self, frame_size: int) -> int:
        """Count the payload bytes in a frame."""
        return max(frame_size - codeword_count(frame_size) * self.parity, 0)

    def corrected(self, sent: bytes, received: bytes) -> bytes:
        """Return what bounded-distance decoding gives, where a missing tail counts as erasures.

        A codeword is restored when 2 × errors + erasures ≤ parity, and is otherwise passed on as
        received. The payload ends at the first byte that neither arrived nor was restored.
        """
        truth, arrived = np.frombuffer(sent, np.uint8), len(received)
        frame = np.frombuffer(received.ljust(len(sent), b"\0"), np.uint8)
        places = np.arange(len(sent))
        codewords = places % codeword_count(len(sent))
        cost = np.where(places < arrived, 2 * (frame != truth), 1)
        restored = (np.bincount(codewords, cost) <= self.parity)[codewords]
        end = places[(places >= arrived) & ~restored].min(initial=self.capacity(len(sent)))
        return np.where(restored, truth, frame)[:end].tobytes()


# From the weakest to the strongest.
REED_SOLOMON_CODES = tuple(map(ReedSolomon, (191, 127, 85)))


def codeword_count(frame_size: int) -> int:
    return -(-frame_size // CODEWORD)
