"""The format stays as `docs/format.md` has it, and files that were once written keep opening."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import cscodec
from cscodec.codec.sampling.dense import orthonormal_rows
from cscodec.codec.sampling.mixing import Mixer
from cscodec.stream.protection import parity, seal
from cscodec.stream.randomness import normals, permutation, words
from cscodec.stream.stream import contents_of

ROOT = Path(__file__).parents[2]
FILES = ROOT / "tests/files/version1"
# A better decoder may move the picture, but may not take it further than this from the original.
SLACK_DB = 0.2


def test_the_vectors_in_the_specification():
    def numbers(values):
        return " ".join(f"{value:.5f}" for value in np.ravel(values))

    rows = np.zeros((1, 64), np.float32)
    rows[0, :40] = range(40)
    page = (ROOT / "docs/format.md").read_text(encoding="utf-8")
    for vector in (
        f"{words(7, 1, 3)[2]:X}",
        " ".join(map(str, permutation(7, 2, 8))),
        numbers(normals(7, 3)),
        numbers(orthonormal_rows(7, 2, np.array([1, 0.2, 0.2]))),
        " ".join(f"{value:.2f}" for value in Mixer(np.array([40]), 64, 7).mix(rows)[0, :4]),
        parity(seal(b"abc"), 8).tobytes().hex(" "),
    ):
        assert f"| `{vector}` |" in page


@pytest.mark.parametrize(
    "options",
    [
        {"bits": 32, "tile": 16, "seed": 2**63 + 5},
        {"bits": 4, "ratio": 0.1},
        {"bits": 7, "size": 700, "wavelet": "sym4"},
        {"bits": 12, "sampling": "compound", "tile": 16, "delta": 0.3, "wavelet": "db2"},
        {"bits": 32, "sampling": "gaussian", "tile": 8},
    ],
)
def test_a_reader_written_from_the_specification_agrees(reference, colour, options):
    image = colour[:53, :71] if "delta" not in options else colour[:37, :21, 0].astype(np.int16) * 9
    stream = cscodec.encode(image, **options)
    file = reference.read(
        cscodec.Stream(replace(contents_of(stream), icc_profile=b"icc")).to_bytes()
    )
    assert file.profile == b"icc"
    np.testing.assert_array_equal(file.measurements, stream.measurements)
    error = reference.measure(image, file) - file.measurements
    tolerance = max(8 * 2.0 ** -options["bits"], 1e-4)
    assert np.linalg.norm(error) < tolerance * np.linalg.norm(file.measurements)


@pytest.mark.parametrize("path", sorted(FILES.glob("*.csc")), ids=lambda path: path.stem)
def test_released_files_still_decode(path):
    known = json.loads((FILES / "expected.json").read_text())[path.stem]
    original, expected = (
        np.asarray(Image.open(FILES / name)) for name in (known["original"], f"{path.stem}.png")
    )
    result = cscodec.decode(path)
    assert (result.image.shape, result.image.dtype) == (expected.shape, expected.dtype)
    assert len(result.icc_profile or b"") == known["profile_bytes"]

    def distance(first, second):
        return np.linalg.norm(first.astype(float) - second)

    assert distance(result.image, original) <= distance(expected, original) * 10 ** (SLACK_DB / 20)
    assert distance(result.image, expected) <= distance(expected, original)


def test_no_released_file_is_missing():
    expected = json.loads((FILES / "expected.json").read_text())
    assert (
        {path.stem for path in FILES.glob("*.csc")}
        == set(expected)
        >= {"adaptive", "compound", "gaussian"}
    )
