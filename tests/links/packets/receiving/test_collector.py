"""Sorting packets into pictures."""

from dataclasses import replace

from cscodec import receive_packets, send_packets
from cscodec.links.packets.format.framing import unpack_packet
from cscodec.links.packets.receiving import collector
from cscodec.links.packets.receiving.collector import Collector


def altered(packet, **changes):
    return replace(unpack_packet(packet), **changes).pack()


def test_a_flood_pushes_out_the_pictures_heard_longest_ago(sent, monkeypatch):
    monkeypatch.setattr(collector, "MOST_HELD", 150_000)
    held = Collector()
    ours = held.add(sent[0])
    for number in range(192):
        held.add(altered(sent[0], name=number.to_bytes(2), first=5))
        if number % 20 == 0:
            assert held.add(sent[1 + number // 20]) is ours
    assert 50 < len(held.gatherings) < 100 and held.gatherings[0] is ours
    assert held.add(sent[0]) is None
    monkeypatch.setattr(collector, "MOST_HELD", 10_000)
    held.add(sent[19])
    assert held.gatherings[0] is ours and len(held.forgotten) > 50


def test_a_new_picture_with_the_name_of_an_old_one_is_kept_apart(colour, small):
    name = unpack_packet(small[0]).name
    later = [altered(packet, name=name) for packet in send_packets(colour[:24, 30:60], 10, 48)]
    assert [result.arrived for result in receive_packets(small + later + small, "fast")] == [10, 10]
