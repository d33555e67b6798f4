"""The packets here are any bytes that end in their CRC-32."""

import random
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cscodec import CodecError
from cscodec.transport.ax25 import ui_header
from cscodec.transport.kiss import kiss_bytes
from cscodec.transport.packets import PACKET_FORMATS, find_packets


def sealed(data):
    return data + zlib.crc32(data).to_bytes(4)


def is_packet(data):
    return len(data) > 4 and data == sealed(data[:-4])


def found(*chunks):
    return [each.packet for each in find_packets(chunks, is_packet)]


PACKETS = [sealed(random.Random(size).randbytes(size - 4)) for size in (32, 255, 1500)]
PACKETS.append(sealed(b"\0\1\xc0\xdb\xdc\xdb\xdd\r\n" * 4))


@given(
    st.lists(st.binary(min_size=28, max_size=80).map(sealed), max_size=4),
    st.sampled_from(list(PACKET_FORMATS)),
    st.sampled_from([b"", ui_header("N0CALL-11")]),
    st.integers(1, 200),
)
def test_packets_come_back_however_the_bytes_are_cut(packets, format_, header, step):
    data = PACKET_FORMATS[format_](header + packet for packet in packets)
    chunks = [data[start : start + step] for start in range(0, len(data), step)]
    assert [(each.packet, each.frame, each.format) for each in find_packets(chunks, is_packet)] == [
        (packet, header + packet, format_) for packet in packets
    ]


@given(st.binary(max_size=300), st.sampled_from(list(PACKET_FORMATS)))
def test_junk_around_them_costs_nothing(junk, format_):
    assert found(junk, b"\n", PACKET_FORMATS[format_](PACKETS), junk) == PACKETS


def test_the_bytes_on_the_wire():
    assert kiss_bytes([b"a\xc0\xdbz"]).hex(" ") == "c0 00 61 db dc db dd 7a c0"
    assert ui_header("n0call-11").hex(" ") == "86 a2 40 40 40 40 e0 9c 60 86 82 98 98 77 03 f0"


@pytest.mark.parametrize("call_sign", ["", "N0CALLS", "N0CALL-16", "N0/A"])
def test_a_bad_call_sign_is_refused(call_sign):
    with pytest.raises(CodecError, match="call sign"):
        ui_header(call_sign)


def test_kiss_from_another_port_but_not_commands():
    frame = kiss_bytes(PACKETS[:1])[2:]
    assert found(b"\xc0\x20" + frame) == found(b"\xc0\xdb\xdc" + frame) == PACKETS[:1]
    assert found(b"\xc0\x06" + frame) == []


@pytest.mark.parametrize("extra", [b"\x12\x34", b"\n"])
def test_a_repeated_frame_with_a_checksum_or_a_line_end_after_it(extra):
    header = bytearray(ui_header("N0CALL"))
    header[13] &= 0xFE
    header[14:14] = bytes(2 * c for c in b"WIDE1 ") + b"\xe3"
    assert found(kiss_bytes([bytes(header) + PACKETS[1] + extra])) == [PACKETS[1]]


def test_a_file_that_is_one_packet():
    for packet in PACKETS:
        assert found(packet) == found(ui_header("N0CALL") + packet) == [packet]


SPELLINGS = {
    "plain": bytes.hex,
    "capitals": lambda packet: packet.hex().upper(),
    "spaces": lambda packet: packet.hex(" "),
    "colons": lambda packet: packet.hex(":"),
    "groups": lambda packet: packet.hex(" ", -4),
    "prefix": lambda packet: "0x" + packet.hex(),
    "C": lambda packet: ", ".join(f"0x{byte:02X}" for byte in packet),
    "Arduino": lambda packet: " ".join(f"{byte:X}" for byte in packet),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_hex_as_it_is_logged(spelling):
    for line in (
        "  {}\t",
        "2026-12-23 05:47:29.123 {}",
        "2026-12-23T05:47:29+01:00 {}",
        "Dec 23 05:47:29 gateway lora[812]: {}",
        "[05:47:29] {} RSSI -112 SNR 7.5",
        "05:47:29.123 -> {}",
        "1798004849,{},-112,7.5",
        "+RCV=1,255,{},-99,40",
        '+TEST: RX "{}"',
        '{{"time": 1798004849.5, "data": "{}", "rssi": -112}}',
        "\x1b[32m{}\x1b[0m",
    ):
        text = "\n".join(line.format(SPELLINGS[spelling](packet)) for packet in PACKETS)
        assert found(text.encode()) == PACKETS, line


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("end", ["\r\n", "\r", "\n\n# heard\n"])
def test_hex_as_it_is_saved(encoding, end):
    assert found("".join(packet.hex() + end for packet in PACKETS).encode(encoding)) == PACKETS


def test_a_line_too_long_for_any_packet_is_passed_over():
    endless = [b" " * 50_000] * 3
    assert (
        found(*endless, PACKETS[1].hex().encode(), b"\n" + PACKETS[0].hex().encode()) == PACKETS[:1]
    )
