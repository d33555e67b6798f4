"""The layers suit the expected loss, and larger packets never give a worse picture."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cscodec import receive_packets, send_packets
from cscodec.links.packets.format.framing import MOST_SPREAD
from cscodec.links.packets.sending.budget import PacketBudget
from cscodec.links.packets.sending.profiles import profile_for


@pytest.fixture
def quality(colour, decibels):
    return lambda packets: decibels(colour, receive_packets(packets, "fast")[0].image)


@settings(max_examples=500)
@given(st.integers(30, 2000), st.integers(32, 1500), st.none() | st.floats(0, 0.9))
def test_every_profile_is_valid_and_whole_at_its_loss(count, size, loss):
    budget = PacketBudget.checked(count, size, loss, fast=False)
    profile = profile_for(budget, 40)
    assert count <= MOST_SPREAD * profile.thresholds[0] and profile.room <= budget.room
    assert np.all(np.diff(profile.thresholds) > 0) and profile.shares.sum() == pytest.approx(1)
    assert all(p.home < max(number, 1) for number, p in enumerate(profile.priorities))
    assert 0 <= count - round((loss or 0) * count) - profile.thresholds[-1] <= 1


@pytest.mark.parametrize("loss", [0, 0.2, 0.5, 0.8])
def test_the_expected_loss_gains_and_a_worse_one_gives_a_picture(colour, quality, loss):
    planned, plain = (
        send_packets(colour, 30, 200, loss=expected, effort="fast") for expected in (loss, None)
    )
    left = 30 - round(30 * loss)
    assert quality(planned[-left:]) > quality(plain[-left:]) + 1
    assert quality(planned[-left // 2 :]) > 19


@pytest.mark.parametrize("count", [4, 10])
def test_the_picture_holds_where_the_first_threshold_falls(colour, quality, count):
    sent = [send_packets(colour, count, size) for size in range(80, 89, 2)]
    assert [packets[0][3] + 1 for packets in (sent[0], sent[-1])] == [2, 1]
    assert [len(packets[0]) for packets in sent] == list(range(80, 89, 2))
    assert np.diff([quality(packets) for packets in sent]).min() > -0.2
