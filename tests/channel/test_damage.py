import numpy as np
import pytest

import cscodec
from cscodec.channel import lose_packets


@pytest.fixture(scope="module")
def sent(grey):
    return cscodec.encode(grey, ratio=1, bits=32)


def test_errors_have_the_share_and_size_asked_for(sent):
    y = sent.measurements
    errors = cscodec.corrupt(sent, errors=0.2, error_scale=3).measurements - y
    assert np.mean(errors != 0) == pytest.approx(0.2, abs=0.01)
    assert errors[errors != 0].std() == pytest.approx(3 * np.sqrt(np.mean(y**2)), rel=0.05)


def test_noise_has_the_snr_asked_for(sent):
    y = sent.measurements
    noise = cscodec.corrupt(sent, snr=17).measurements - y
    assert 10 * np.log10(np.sum(y**2) / np.sum(noise**2)) == pytest.approx(17, abs=0.15)


def test_kinds_of_damage_combine_without_changing_each_other(sent):
    alone = cscodec.corrupt(sent, errors=0.1, seed=3).measurements
    both = cscodec.corrupt(sent, errors=0.1, erasures=0.3, seed=3).measurements
    lost = np.isnan(both)
    assert lost.mean() == pytest.approx(0.3, abs=0.02)
    np.testing.assert_array_equal(both[~lost], alone[~lost])
    assert not np.array_equal(alone, cscodec.corrupt(sent, errors=0.1, seed=4).measurements)


def test_a_damaged_file_holds_no_record(sent):
    damaged = cscodec.corrupt(sent, errors=0.1, snr=20, erasures=0.1)
    assert damaged.with_measurements(sent.measurements).to_bytes() == sent.to_bytes()


def test_damage_to_bytes():
    def received(**damage):
        return np.frombuffer(cscodec.corrupt_bytes(bytes(200_000), **damage), np.uint8)

    assert np.unpackbits(received(ber=0.03)).mean() == pytest.approx(0.03, rel=0.03)
    assert 495 <= np.ptp(np.flatnonzero(received(burst=500))) < 500
    assert len(received(truncate=0.3)) == 140_000
    assert not received().any()


@pytest.mark.parametrize(
    "damage", [{"errors": 5}, {"erasures": -0.1}, {"snr": float("nan")}, {"error_scale": -1}]
)
def test_bad_amounts_are_named(sent, damage):
    with pytest.raises(cscodec.CodecError, match=next(iter(damage)).replace("_", " ")):
        cscodec.corrupt(sent, **damage)


def test_packets_are_lost_by_the_share_and_the_rest_keep_their_order():
    packets = [bytes([index]) for index in range(30)]
    kept = lose_packets(packets, 0.3, seed=1)
    assert len(set(kept)) == 21
    assert kept == sorted(kept) == lose_packets(packets, 0.3, seed=1) != lose_packets(packets, 0.3)
