"""Measurements that each come with a noise variance of their own."""

from dataclasses import replace

import numpy as np

import cscodec
from cscodec.codec.damage.arrival import arrival_of
from cscodec.codec.decoder import decode_arrival
from cscodec.codec.sampling.registry import sensing_of
from cscodec.codec.settings import Decoding
from cscodec.stream.stream import contents_of


def test_knowing_which_measurements_are_noisy_helps(grey, decibels):
    sent = contents_of(cscodec.encode(grey, bits=32))
    sensing, rng = sensing_of(sent), np.random.default_rng(0)
    arrival = arrival_of(sent, sensing, error_block=False)
    variance = arrival.power * rng.choice([0.001, 0.5], len(arrival.y)).astype(np.float32)
    y = arrival.y + rng.standard_normal(len(variance), np.float32) * np.sqrt(variance)

    def quality(known):
        noisy = replace(arrival, y=y, variance=known)
        result = decode_arrival(sent.header, sensing, noisy, Decoding(), lambda done: None)
        return decibels(grey, result.image)

    assert quality(variance) > quality(np.full_like(variance, variance.mean())) + 1.5
