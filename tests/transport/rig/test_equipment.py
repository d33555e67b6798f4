import socket
import threading
from contextlib import closing

import pytest
import serial

from cscodec.errors import CodecError
from cscodec.transport.rig.keys import open_key
from cscodec.transport.rig.portaudio import matching
from cscodec.transport.rig.rigctld import Rigctld


@pytest.mark.parametrize(("line", "keyed"), [("rts", (True, False)), ("dtr", (False, True))])
def test_a_serial_port_opens_unkeyed_and_raises_only_its_line(monkeypatch, line, keyed):
    ports, seen = [], []

    class Port:
        rts = dtr = True  # as pyserial has them

        def open(self):
            ports.append(self)
            seen.append((self.rts, self.dtr))

    monkeypatch.setattr(serial, "Serial", Port)
    key = open_key(line, "COM3")
    for down in (True, False):
        key.key(down)
        seen.append((ports[0].rts, ports[0].dtr))
    assert seen == [(False, False), keyed, (False, False)]


@pytest.mark.parametrize(
    ("reply", "words"),
    [(b"RPRT -5\n", "switched on"), (b"RPRT -1\n", "ptt-type"), (b"hi\n", "port"), (b"", "lost")],
)
def test_each_failure_of_rigctld_is_explained(reply, words):
    def answer():
        with server.accept()[0] as connection:
            connection.recv(100)
            connection.sendall(reply)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=answer, daemon=True).start()
        rig = Rigctld(f"127.0.0.1:{server.getsockname()[1]}")
        with closing(rig), pytest.raises(CodecError, match=words):
            rig.key(True)


def test_a_renumbered_card_is_found_unless_it_has_a_twin():
    one, two, three = (f"USB Audio (hw:{number},0)" for number in (1, 2, 3))
    assert matching(one, ["pulse", two]) == two
    with pytest.raises(CodecError, match="unplugged"):
        matching(one, [two, three])
