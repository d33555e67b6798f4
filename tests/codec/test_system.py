import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cscodec
from cscodec.stream.header import SAMPLINGS
from cscodec.stream.stream import contents_of


def misfit(stream, image):
    operator, y = cscodec.linear_system(stream)
    return np.linalg.norm(operator @ image.astype(float).ravel() - y) / np.linalg.norm(y)


@pytest.mark.filterwarnings("ignore::cscodec.CodecWarning")
@settings(max_examples=60)
@given(
    st.tuples(st.integers(1, 45), st.integers(1, 45), st.integers(1, 5)),
    st.sampled_from(SAMPLINGS),
    st.sampled_from(["9/7", "db3"]),
    st.sampled_from([0.3, 1]),
)
def test_the_operator_gives_the_measurements_and_has_an_exact_adjoint(
    shape, sampling, wavelet, ratio
):
    rng = np.random.default_rng(0)
    image = rng.normal(-3000, 500, shape)
    stream = cscodec.encode(image, ratio, 32, sampling=sampling, wavelet=wavelet, tile=16)
    operator, y = cscodec.linear_system(stream)
    assert np.allclose(operator @ image.ravel(), y, atol=0.05)
    x, probe = rng.standard_normal(image.size), rng.standard_normal(len(y))
    assert operator @ x @ probe == pytest.approx(x @ operator.rmatvec(probe), abs=1e-5)


def test_a_shrunk_stream_measures_the_whole_picture(grey):
    image = np.tile(grey, (3, 3))[:-3, :-5]
    stream = cscodec.encode(image, size=700, bits=16)
    assert contents_of(stream).header.shrink
    assert misfit(stream, image) < 1e-3
    operator, y = cscodec.linear_system(stream.to_bytes())
    x = np.random.default_rng(0).standard_normal(image.size)
    assert operator @ x @ y == pytest.approx(x @ operator.rmatvec(y))


def test_lost_measurements_are_nan_and_pilots_are_left_out(colour):
    stream = cscodec.encode(colour, 0.25, 32, sampling="compound")
    clean = cscodec.linear_system(stream)[1]
    y = cscodec.linear_system(cscodec.corrupt(stream, erasures=0.2))[1]
    assert len(y) < len(stream.measurements)
    assert np.isnan(y).mean() == pytest.approx(0.2, abs=0.03)
    assert np.array_equal(y[~np.isnan(y)], clean[~np.isnan(y)])


def test_anything_but_a_stream_is_refused():
    with pytest.raises(cscodec.CodecError, match="expected a Stream"):
        cscodec.linear_system(np.zeros(3))
