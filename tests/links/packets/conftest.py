import pytest

from cscodec import send_packets


@pytest.fixture(scope="session")
def sent(colour):
    return send_packets(colour, 20, 128, label="N0CALL")


@pytest.fixture(scope="session")
def small(colour):
    return send_packets(colour[:24, :30], 10, 48)
