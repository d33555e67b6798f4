"""The denoisers, which share one signature."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cscodec.codec.denoisers.blocks import grids, shrink_blocks
from cscodec.codec.denoisers.patches import Stacking, similar_patches


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape).astype(np.float32)


def quick(planes, level):
    return shrink_blocks(planes, level, grids((4, 8, 8, 16), 3))


def strong(planes, level, grid=0):
    return similar_patches(planes[0], Stacking())[grid](planes, level * 0.8)


def shifted(planes, level):
    return strong(planes, level, 1)


@pytest.mark.parametrize("denoise", [quick, strong, shifted])
def test_denoisers_remove_noise(grey, decibels, denoise):
    noisy = grey + 15 * noise(1, 128, 128)
    before = decibels(grey, noisy[0])
    assert decibels(grey, denoise(noisy, 25)[0]) > before + 4


@pytest.mark.parametrize("denoise", [quick, strong, shifted])
@settings(max_examples=25)
@given(st.integers(1, 140), st.integers(1, 40))
def test_denoisers_leave_a_flat_picture_of_any_size_alone(denoise, height, width):
    planes = np.full((2, height, width), 7, np.float32)
    np.testing.assert_allclose(denoise(planes, 5), 7, rtol=1e-4)


def test_the_two_grids_err_differently(grey, decibels):
    noisy = grey + 15 * noise(1, 128, 128)
    results = [denoise(noisy.copy(), 25)[0] for denoise in (strong, shifted)]
    alone = max(decibels(grey, result) for result in results)
    assert decibels(grey, np.mean(results, axis=0)) > alone + 0.04


@pytest.mark.parametrize("level", [1e-3, 1, 1e3])
def test_the_strong_denoiser_keeps_sharp_edges_at_any_level(level):
    planes = 1e5 * (noise(1, 40, 40) > 0).astype(np.float32)
    np.testing.assert_allclose(strong(planes.copy(), level), planes, atol=1e4)


def test_working_in_pieces_leaves_no_seam(grey, monkeypatch):
    whole, pieces = (grey + 5 * noise(1, 128, 128) for _ in range(2))
    quick(whole, 10)
    monkeypatch.setattr("cscodec.codec.denoisers.blocks.PIECE", 48)
    quick(pieces, 10)
    np.testing.assert_allclose(pieces, whole, atol=1e-3)
