"""Sorting whatever was heard into pictures."""

from dataclasses import dataclass, field, replace

from cscodec.codec.settings import Decoding, Progress
from cscodec.errors import MAX_PIXELS
from cscodec.links.packets.format.framing import Packet, unpack_packet
from cscodec.links.packets.receiving.receiver import PacketResult, decode_packets

# A collector holds no more than these; past them it forgets the picture heard longest ago.
MOST_PICTURES, MOST_HELD_PACKETS = 64, 1 << 17


def is_packet(data: bytes) -> bool:
    """Whether these bytes are exactly one undamaged packet."""
    return unpack_packet(data) is not None


@dataclass(eq=False)
class Gathering:
    """The packets of one picture."""

    key: int  # no other picture of its collector has it
    max_pixels: int
    packets: dict[int, Packet] = field(default_factory=dict)  # by index

    @property
    def arrived(self) -> int:
        return len(self.packets)

    def decode(self, decoding: Decoding, progress: Progress) -> PacketResult:
        """Raises a StreamError that says why, if there is no picture."""
        return decode_packets(list(self.packets.values()), self.max_pixels, decoding, progress)


class Collector:
    def __init__(self, max_pixels: int = MAX_PIXELS, bounded: bool = True) -> None:
        self._max_pixels, self._bounded = max_pixels, bounded
        # Each picture with what its packets have in common, from the one heard longest ago.
        self._held: dict[Gathering, Packet] = {}
        self._namesakes: dict[Packet, list[Gathering]] = {}
        self._made = self._packets = 0

    @property
    def gatherings(self) -> list[Gathering]:
        """In the order that they were first heard."""
        return sorted(self._held, key=lambda gathering: gathering.key)

    def add(self, data: bytes) -> Gathering | None:
        """The picture that this adds to; None for strangers, damage and repeats."""
        packet = unpack_packet(bytes(data))
        if packet is None:
            return None
        common = replace(packet, index=len(packet.body), body=b"")
        namesakes = self._namesakes.setdefault(common, [])
        if any(each.packets.get(packet.index) == packet for each in namesakes):
            return None
        # Names are short, so a new picture may have that of an old one. Its packets then differ.
        if not namesakes or packet.index in namesakes[-1].packets:
            namesakes.append(Gathering(self._made, self._max_pixels))
            self._made += 1
        gathering = namesakes[-1]
        gathering.packets[packet.index] = packet
        self._packets += 1
        self._held[gathering] = self._held.pop(gathering, common)
        while self._bounded and (
            len(self._held) > MOST_PICTURES or self._packets > MOST_HELD_PACKETS
        ):
            self._forget(next(iter(self._held)))
        return gathering

    def _forget(self, gathering: Gathering) -> None:
        common = self._held.pop(gathering)
        self._packets -= gathering.arrived
        self._namesakes[common].remove(gathering)
        if not self._namesakes[common]:
            del self._namesakes[common]
