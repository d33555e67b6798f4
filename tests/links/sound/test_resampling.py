"""The sender's own resampler."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from cscodec.links.sound.sending.resampling import resampled


@pytest.mark.parametrize("rate", [8000, 11_025, 12_800, 44_100, 48_000, 8009])
def test_it_agrees_with_scipy(rate):
    samples = np.random.default_rng(0).uniform(-1, 1, 3001)
    found = resampled(samples, 12_800, rate)
    np.testing.assert_allclose(found, resample_poly(samples, rate, 12_800), atol=2e-3)
    assert found.dtype == np.float32
