import tracemalloc

import numpy as np
import pylops
import pytest
from scipy import fft, linalg, ndimage, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from skimage.restoration import denoise_tv_chambolle

from cscodec import CodecError, reconstruct

pytestmark = pytest.mark.filterwarnings("error")
SHAPE, SIZE = (64, 64), 4096


@pytest.fixture(scope="module")
def scene(grey):
    return grey[16:80, 32:96].astype(float)


def fast(operator, y, shape=SHAPE, **options):
    return reconstruct(operator, y, shape, effort="fast", **options)


def masks(offset=1):
    """Scrambled Hadamard patterns of 0 and 1, or without the offset, of ±½."""
    random, signs = np.random.default_rng(0), linalg.hadamard(64).astype(float)
    order, rows = random.permutation(SIZE), np.r_[0, 1 + random.permutation(SIZE - 1)[:1400]]

    def forward(x):
        return ((signs @ x[order].reshape(SHAPE) @ signs).ravel()[rows] + offset * x.sum()) / 2

    def adjoint(y):
        mixed = signs @ np.bincount(rows, y, SIZE).reshape(SHAPE) @ signs
        return (np.bincount(order, mixed.ravel()) + offset * y.sum()) / 2

    return LinearOperator((len(rows), SIZE), forward, adjoint, dtype=float)


def scanner():
    radius = np.hypot(*np.meshgrid(fft.fftfreq(64), fft.fftfreq(64))).ravel()
    rows = np.argsort(radius**3 * np.random.default_rng(0).exponential(size=SIZE))[:1400]
    return pylops.Restriction(SIZE, rows, dtype=complex) @ pylops.signalprocessing.FFT2D(SHAPE)


def blur():
    def product(x):
        return ndimage.gaussian_filter(x.reshape(SHAPE), 1.2).ravel()

    return LinearOperator((SIZE, SIZE), product, product)


def pixels():
    return sparse.eye_array(SIZE).tocsr()[np.random.default_rng(0).random(SIZE) < 0.5]


def scattered():
    return sparse.coo_matrix(np.random.default_rng(0).random((1400, SIZE), np.float32) < 0.01)


@pytest.mark.parametrize(
    ("sensor", "least"), [(masks, 29), (scanner, 33), (blur, 30), (pixels, 26), (scattered, 29)]
)
def test_each_kind_of_sensor_gives_a_picture(scene, decibels, sensor, least):
    operator = sensor()
    found = fast(operator, operator @ scene.ravel())
    assert decibels(scene, found.image) > least
    assert not found.errors.any() and found.error_rate == 0


def test_masks_of_0_and_1_are_as_good_as_signs_and_effort_pays(scene, decibels):
    y = masks() @ scene.ravel()
    signed = decibels(scene, fast(masks(0), masks(0) @ scene.ravel(), noise=0).image)
    assert decibels(scene, fast(masks(), y, noise=0).image) > signed - 0.1
    done = []
    normal = reconstruct(masks(), y, SHAPE, noise=0, progress=done.append)
    assert decibels(scene, normal.image) > signed + 0.5
    assert masks() @ normal.image.ravel() == pytest.approx(y, abs=5)
    assert done == sorted(done) and done[-1] == 1


def test_the_forms_of_one_operator_agree(scene):
    matrix, small = np.random.default_rng(0).random((200, 480)) < 0.5, scene[:20, :24]
    y = matrix @ small.ravel()
    forms = matrix, 1.0 * matrix, sparse.lil_array(matrix), pylops.MatrixMult(1.0 * matrix)
    first, *others = (fast(form, y, small.shape).image for form in forms)
    assert all(image == pytest.approx(first, abs=0.5) for image in others)


@pytest.mark.parametrize(
    ("gain", "unit", "offset"), [(1e-150, 1e-140, 0), (1e90, -1e100, 0), (1, 1, 1e7)]
)
def test_scale_and_offset_do_not_matter(scene, decibels, gain, unit, offset):
    usual = fast(masks(), masks() @ scene.ravel()).image
    scaled = fast(masks() * gain, masks() @ (scene.ravel() + offset) * (gain * unit)).image
    assert decibels(usual, scaled / unit - offset) > 45


@pytest.mark.parametrize("sensor", [masks, scanner])
@pytest.mark.parametrize("size", [1, 1e30])
def test_errors_are_found_beside_losses(scene, decibels, sensor, size):
    operator, random = sensor(), np.random.default_rng(1)
    clean = operator @ scene.ravel()
    wrong = (random.random(len(clean)) < 0.05) & (np.arange(len(clean)) > 30)
    errors = wrong * random.choice([-size, size], len(clean)) * 20 * np.median(abs(np.diff(clean)))
    y = clean + errors * ((0.6 + 0.8j) if sensor is scanner else 1)
    y[-50:], wrong[-50:] = np.nan, False
    found = fast(operator, y, errors=True)
    assert np.count_nonzero((found.errors != 0) != wrong) <= 5
    assert np.abs(found.errors[wrong]) == pytest.approx(np.abs(errors[wrong]), rel=0.3)
    assert found.error_rate == pytest.approx(wrong.mean(), abs=0.01)
    assert decibels(scene, found.image) > decibels(scene, fast(operator, clean).image) - 2


@pytest.mark.parametrize("sensor", [masks, scanner, pixels])
def test_looking_for_errors_costs_little_where_there_are_none(scene, decibels, sensor):
    y = sensor() @ scene.ravel()
    trusting, wary = (fast(sensor(), y, errors=errors) for errors in (False, True))
    assert wary.error_rate < 0.03
    assert decibels(scene, wary.image) > decibels(scene, trusting.image) - 0.5


@pytest.mark.parametrize(
    ("sensor", "sigma", "within"), [(scanner, 12, 0.1), (blur, 3, 0.25), (masks, 700, 0.6)]
)
def test_noise_is_estimated(scene, decibels, sensor, sigma, within):
    y = sensor() @ scene.ravel()
    y += np.random.default_rng(1).normal(0, sigma, y.view(float).size).view(y.dtype)
    blind, told, ignoring = (fast(sensor(), y, noise=noise) for noise in (None, sigma, 0))
    assert blind.noise_sigma == pytest.approx(sigma, rel=within)
    assert told.noise_sigma == pytest.approx(sigma)
    scores = [decibels(scene, found.image) for found in (blind, told, ignoring)]
    assert scores[0] > scores[1] - 0.5 and scores[0] > scores[2] + 0.5


def test_each_measurement_may_have_its_own_noise(scene, decibels):
    sigma = np.where(np.arange(1401) % 4 == 1, 2000, 20)
    y = masks() @ scene.ravel() + np.random.default_rng(1).normal(0, sigma)
    each, one = (fast(masks(), y, noise=noise).image for noise in (sigma, 1000))
    assert decibels(scene, each) > decibels(scene, one) + 2


def test_a_colour_mosaic(colour, decibels):
    rows, columns = np.indices((40, 56))
    kept = 3 * np.arange(rows.size) + (rows % 2 + columns % 2).ravel()
    mosaic, scene = sparse.eye_array(3 * rows.size).tocsr()[kept], colour[20:60, 20:76]
    found = fast(mosaic, (mosaic @ scene.ravel()).reshape(40, 56), scene.shape, noise=0)
    assert decibels(scene, found.image) > 31 and found.errors.shape == (40, 56)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (3, 2, 2), (9, 10, 1)])
@pytest.mark.parametrize("errors", [False, True])
def test_tiny_and_flat_pictures(shape, errors):
    size = int(np.prod(shape))
    matrix = np.random.default_rng(0).random((3 * size, size))
    for image in (np.zeros(shape), np.full(shape, 7.0), np.arange(1.0, 1 + size).reshape(shape)):
        found = reconstruct(matrix, matrix @ image.ravel(), shape, errors)
        assert found.image == pytest.approx(image, abs=0.05 * image.max())


def test_the_operator_is_never_made_dense(scene):
    operator = masks()
    y = operator @ scene.ravel()
    tracemalloc.start()
    fast(operator, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1401 * SIZE / 2


def test_another_librarys_denoiser_sees_0_to_1(scene, decibels):
    ranges = []

    def denoiser(image, sigma):
        ranges.append((image.min(), image.max(), sigma))
        return denoise_tv_chambolle(image, sigma)

    y = scanner() @ (scene.ravel() * 1e-5 + 1)
    plugged, idle = (fast(scanner(), y, denoiser=f).image for f in (denoiser, lambda x, sigma: x))
    assert decibels(scene, (plugged - 1) * 1e5) > decibels(scene, (idle - 1) * 1e5) + 2
    assert ranges[-1] == pytest.approx((0, 0.8, 0), abs=0.25)


EYE = np.eye(6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"operator": LinearOperator((6, 6), lambda x: x)}, "needs its adjoint"),
        ({"operator": LinearOperator((6, 6), np.cumsum, np.cumsum)}, "not the adjoint"),
        ({"operator": LinearOperator((6, 6), fft.fft, fft.ifft)}, "not the adjoint"),
        ({"operator": aslinearoperator(EYE * np.nan)}, "NaN or infinity"),
        ({"operator": 0 * EYE}, "measures nothing"),
        ({"operator": "masks"}, "must hold numbers"),
        ({"operator": np.ones((6, 2, 3))}, "rows and columns"),
        ({"shape": (2, 2)}, "6 columns"),
        ({"shape": 6}, "shape must be"),
        ({"shape": (2.0, 3)}, "shape must be"),
        ({"y": np.ones(5)}, "6 rows"),
        ({"y": np.full(6, np.nan)}, "every measurement"),
        ({"y": np.full(6, np.inf)}, "infinity"),
        ({"y": np.full(6, 1j)}, "y is complex"),
        ({"operator": EYE * 1e-200, "y": np.full(6, 1e200)}, "too large"),
        ({"noise": -1}, "not negative"),
        ({"noise": [1, 2]}, "one for each"),
        ({"errors": "yes"}, "True or False"),
        ({"effort": "slow"}, "effort must be"),
        ({"denoiser": 3}, "must be a function"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(CodecError, match=message):
        reconstruct(**{"operator": EYE, "y": np.arange(6), "shape": (2, 3), **change})
