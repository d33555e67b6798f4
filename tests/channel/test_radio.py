"""Each kind of damage is measured on a tone, with tools that the radio itself does not use."""

import numpy as np
import pytest
from scipy import signal

from cscodec import CodecError
from cscodec.channel import Radio

RATE = 8000


def tone(seconds=4, hertz=1000, rate=RATE):
    return 0.2 * np.sin(2 * np.pi * hertz * np.arange(seconds * rate) / rate)


def envelope(sound):
    return np.abs(signal.hilbert(sound))[400:-400]


def pitch(sound):
    phase = np.unwrap(np.angle(signal.hilbert(sound)))[400:-400]
    return np.gradient(phase) * RATE / (2 * np.pi)


def power_near(sound, hertz, width, rate=RATE):
    frequencies, density = signal.periodogram(sound, rate, "hann")
    return density[abs(frequencies - hertz) < width / 2].sum() * frequencies[1]


@pytest.mark.parametrize("rate", [8000, 11_025, 48_000])
def test_snr_is_peak_envelope_power_over_the_noise_in_2500_hz(rate):
    # Two equal tones each have a quarter of the peak envelope power.
    sound = tone(10, 1000, rate) + tone(10, 700, rate)
    heard = Radio(snr=12).apply(sound, rate)
    assert (len(heard), heard.dtype) == (len(sound), np.float32)
    peak, noise = 4 * power_near(heard, 1000, 2, rate), power_near(heard, 1400, 500, rate) * 5
    assert 10 * np.log10(peak / noise) == pytest.approx(12, abs=0.25)


@pytest.mark.parametrize(("hertz", "gain"), [(300, 0.5), (2700, 0.5), (1500, 1), (100, 0)])
def test_the_passband(hertz, gain):
    heard = Radio().apply(tone() + tone(hertz=hertz), RATE)
    ratio = power_near(heard, hertz, 4) / power_near(heard, 1000, 4)
    assert ratio == pytest.approx(gain, abs=0.01)


def test_mistuning_drift_and_clock():
    drifting = pitch(Radio(offset=-120, drift=5).apply(tone(), RATE))
    slope, start = np.polyfit(np.arange(400, 4 * RATE - 400) / RATE, drifting, 1)
    assert (slope, start) == pytest.approx((5, 880), abs=0.02)
    slow = Radio(ppm=1000).apply(tone(), RATE)
    assert len(slow) == 32_032
    assert pitch(slow).mean() == pytest.approx(999, abs=0.05)


def test_fading_is_rayleigh_with_its_doppler_spread():
    heard = Radio(fading="poor").apply(tone(120), RATE)
    power = envelope(heard) ** 2
    assert np.mean(power < 0.1 * power.mean()) == pytest.approx(1 - np.exp(-0.1), abs=0.03)
    frequencies, density = signal.periodogram(heard, RATE, "hann")
    near = abs(frequencies - 1000) < 10
    spread = 2 * np.average((frequencies[near] - 1000) ** 2, weights=density[near]) ** 0.5
    assert spread == pytest.approx(1, abs=0.2)


def test_agc_levels_a_fading_tone():
    plain, level = (envelope(Radio(None, "good", agc=agc).apply(tone(30), RATE)) for agc in (0, 1))
    assert level.std() / level.mean() < 0.1 < plain.std() / plain.mean()


def test_static_comes_as_often_as_asked():
    level = envelope(Radio(crashes=3).apply(tone(40), RATE))
    peaks, _ = signal.find_peaks(level, 3 * np.median(level), distance=RATE // 100)
    assert len(peaks) == pytest.approx(120, abs=25)


def test_a_carrier_has_its_level():
    heard = Radio(carrier=-6).apply(tone(), RATE)
    ratio = power_near(heard, 1100, 4) / power_near(heard, 1000, 4)
    assert 10 * np.log10(ratio) == pytest.approx(-6, abs=0.1)


def test_an_echo_has_its_level():
    sound = np.random.default_rng(0).standard_normal(4 * RATE)
    direct, heard = (Radio(echo=echo).apply(sound, RATE) for echo in (None, -10))
    direct *= heard @ direct / (direct @ direct)
    assert 20 * np.log10(np.std(heard - direct) / direct.std()) == pytest.approx(-10, abs=0.7)


def test_a_listener_who_joins_late_has_no_margin_at_the_start():
    sound = np.concatenate([tone(1, 600), tone(3)])
    heard = Radio(missed=0.25, margin=2).apply(sound, RATE)
    assert len(heard) == 5 * RATE
    assert pitch(heard[: 3 * RATE]).mean() == pytest.approx(1000, abs=0.1)
    assert np.abs(heard[3 * RATE + 400 :]).max() < 0.01
    assert len(Radio(truncate=1).apply(sound, RATE)) == 0


def test_the_seed_decides():
    first, again, other = (Radio(5, "poor", seed=seed).apply(tone(1), RATE) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other, atol=0.1)


@pytest.mark.parametrize(
    "damage", [{"snr": np.nan}, {"fading": "awful"}, {"offset": 5e3}, {"crashes": -1}]
)
def test_bad_amounts_are_named(damage):
    with pytest.raises(CodecError, match=next(iter(damage))):
        Radio(**damage)


@pytest.mark.parametrize(
    ("sound", "rate", "cause"),
    [
        ([], RATE, "no sound"),
        ([0, 0], RATE, "silence"),
        ([np.inf], RATE, "finite"),
        ([1], 4000, "low"),
    ],
)
def test_bad_sound_is_named(sound, rate, cause):
    with pytest.raises(CodecError, match=cause):
        Radio().apply(sound, rate)
