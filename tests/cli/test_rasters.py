"""Rasters with missing data, and cut-outs, from file to file."""

import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import cscodec
from cscodec.cli import main
from cscodec.study.report.subjects import load_subjects

TAG, LAST = 42113, float(np.finfo("f4").min)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(line):
        assert main(line.split()) == 0
        return capsys.readouterr()

    return call


def write_raster(grey, dtype, marker, text):
    raster = grey[32:96, 32:96].clip(1).astype(dtype)
    raster[:20] = marker
    tifffile.imwrite("in.tif", raster, extratags=[(TAG, "s", 0, text)] if text else [])
    return raster


@pytest.mark.parametrize(
    ("dtype", "marker", "text"),
    [
        ("f4", -3.4e38, "-3.4e+38"),
        ("f4", LAST, "-3.40282e+38"),
        ("f4", np.nan, "nan"),
        ("i2", -32768, "-32768"),
        ("u1", 0, "0"),
    ],
)
def test_marker_and_tag_come_back(run, grey, decibels, dtype, marker, text):
    raster = write_raster(grey, dtype, marker, text)
    assert run("encode in.tif out.csc").err == run("decode out.csc").err == ""
    with tifffile.TiffFile("out.tif") as file:
        image, tag = file.asarray(), file.pages[0].tags[TAG].value
    np.testing.assert_array_equal(image[:20], raster[:20], strict=True)
    np.testing.assert_array_equal(np.array(tag).astype(dtype), raster[0, 0])
    valid = decibels(raster[20:], image[20:])
    assert valid > 35
    for line in ("compare in.tif out.tif --json", "simulate in.tif --json"):
        assert json.loads(run(line).out)["psnr"] == pytest.approx(valid, abs=0.5)


def test_an_unnamed_marker_is_warned_of_until_it_is_named(run, grey):
    write_raster(grey, "f4", -9999, None)
    assert "-9999" in run("encode in.tif a.csc").err
    assert run("encode in.tif b.csc --no-data -9999 --max-side 32").err == ""
    assert "no data is -9999" in run("info b.csc").out
    assert "missing data" in run("decode b.csc b.png").err
    shown = np.asarray(Image.open("b.png"))
    assert (shown.shape, shown[:10].max()) == ((32, 32), 0)
    assert shown[10:].std() > 5000


def test_the_report_scales_a_raster_by_its_valid_samples(run, grey):
    raster = write_raster(grey, "f4", -3.4e38, "-3.4e38")
    (subject,), _ = load_subjects([Path("in.tif")], 0, 10**6)
    assert np.corrcoef(subject.pixels[20:].flat, raster[20:].flat)[0, 1] > 0.99


def test_a_loaded_pillow_image_keeps_its_tag(run, grey):
    write_raster(grey, "f4", -9999, "-9999")
    image = Image.open("in.tif")
    image.load()
    assert cscodec.decode(cscodec.encode(image), "fast").no_data == -9999


def test_the_absent_tiles_of_a_sparse_file_are_missing(run):
    tiles = iter([np.ones((16, 16), "f4"), None])
    options = {"tile": (16, 16), "extratags": [(TAG, "s", 0, repr(LAST))]}
    tifffile.imwrite("in.tif", tiles, shape=(16, 32), dtype="f4", **options)
    assert cscodec.decode(cscodec.encode("in.tif")).image[0].tolist() == [1] * 16 + [LAST] * 16


def test_a_band_of_no_stated_meaning_hides_nothing(run, colour, decibels):
    bands = np.dstack([colour, colour[..., 0] * (np.arange(113) > 50)])
    tifffile.imwrite("in.tif", bands, photometric="rgb", extrasamples=["unspecified"])
    run("encode in.tif out.csc")
    assert decibels(colour, cscodec.decode(Path("out.csc"), "fast").image[..., :3]) > 33


def test_hidden_colours_are_no_silent_error_in_the_scores(run, grey):
    Image.fromarray(np.dstack([grey, 255 * (grey > 100)]).astype("u1")).save("in.png")
    run("simulate in.png --out out.png --effort fast")
    assert json.loads(run("simulate in.png --json --effort fast").out)["psnr"] > 35
    assert "clear in both" in run("compare in.png out.png").err
