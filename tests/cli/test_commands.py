"""The commands as people run them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from cscodec.cli import COMMANDS, main
from cscodec.cli.options import parse_size

PROGRAM = [sys.executable, "-c", "import sys; from cscodec.cli import main; sys.exit(main())"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, colour):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(colour).save("cat.png")


@pytest.fixture
def run(capsys):
    def call(line, *more, status=0):
        code = main([*line.split(), *more])
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed

    return call


def names(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def test_the_four_steps(run):
    assert "compound" in run("encode cat.png sent.csc --ratio 0.25 --sampling compound").out
    run("corrupt sent.csc received.csc --errors 0.05 --snr 30")
    decoded = run("decode received.csc out.png --json")
    facts = json.loads(decoded.out)
    assert decoded.err == ""
    assert facts["error_rate"] == pytest.approx(0.05, abs=0.015)
    assert np.shape(facts["thresholds"]) == (3, 3, 4)
    scores = json.loads(run("compare cat.png out.png --json").out)
    assert scores["psnr"] > 29
    simulated = run("simulate cat.png --sampling compound --errors 0.05 --snr 30 --json")
    assert json.loads(simulated.out)["psnr"] == scores["psnr"]


def test_identical_images_give_valid_json(run):
    scores = json.loads(run("compare cat.png cat.png --json").out, parse_constant=pytest.fail)
    assert scores == {"psnr": None, "ssim": 1, "identical": True}


def test_info_and_decode_say_what_they_found(run):
    run("encode cat.png --bytes 5k")
    assert "no damage" in run("info cat.csc").out
    run("corrupt cat.csc hit.csc --ber 0.02 --burst 100 --truncate 0.1")
    facts = json.loads(run("info hit.csc --json").out)
    assert (facts["width"], facts["bytes"], facts["missing_bytes"]) == (113, 4500, 500)
    said = run("decode hit.csc --effort fast").out
    assert all(words in said for words in ("wrong", "lost", "header repaired", "500 bytes missing"))


def test_a_stream_beyond_repair_is_scored_as_grey(run):
    facts = json.loads(run("simulate cat.png --ber 0.4 --json --out grey.png").out)
    assert facts["failed"]
    assert (np.asarray(Image.open("grey.png")) == 128).all()


def test_delta_implies_the_compound_matrix(run):
    facts = json.loads(run("encode cat.png --delta 0.1 --wavelet haar --tile 16 --json").out)
    assert [facts[key] for key in ("sampling", "delta", "wavelet", "tile")] == [
        "compound",
        0.1,
        "haar",
        16,
    ]


@pytest.mark.parametrize(
    ("text", "size"),
    [("9000", 9000), ("20k", 20_000), ("1.1 kB", 1100), ("2KiB", 2048), ("1M", 10**6)],
)
def test_sizes(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize(
    "line",
    [
        "encode cat.png",
        "decode cat.csc",
        "corrupt cat.csc cat.png --snr 9",
        "simulate cat.png --out cat.png",
    ],
)
def test_nothing_is_overwritten_without_force(run, line):
    run("encode cat.png --ratio 0.1")
    before = [Path(name).read_bytes() for name in names()]
    assert "--force" in run(line, status=1).err
    assert [Path(name).read_bytes() for name in names()] == before
    run(line, "--force")
    assert [Path(name).read_bytes() for name in names()] != before


@pytest.mark.parametrize(
    ("line", "cause", "status"),
    [
        ("encode missing.png", "missing.png", 1),
        ("encode notes.txt out.csc", "notes.txt", 1),
        ("encode cat.csc out.csc", "cat.csc", 1),
        ("encode cat.png no/where.csc", "no folder", 1),
        ("encode cat.png out.csc --ratio 7", "ratio", 1),
        ("encode cat.png out.csc --ratio much", "--ratio", 2),
        ("encode cat.png out.csc --bytes lots", "--bytes", 1),
        ("encode cat.png out.csc --bytes 10", "at least", 1),
        ("encode cat.png out.csc --max-pixels 10", "limit", 1),
        ("encode cat.png other.png out.csc", "--out", 1),
        ("encode empty", "no files", 1),
        ("decode cat.png out.png", "not a cscodec stream", 1),
        ("decode cat.csc out.xyz", "format", 1),
        ("decode cat.csc out.png --effort huge", "effort", 1),
        ("corrupt cat.png out.csc --ber 0.1", "not a cscodec stream", 1),
        ("corrupt cat.csc out.csc --errors 5", "errors", 1),
        ("info notes.txt", "notes.txt", 1),
        ("compare cat.png small.png", "", 1),
        ("simulate cat.png --truncate 2", "truncate", 1),
        ("transmogrify", "transmogrify", 2),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(run, line, cause, status):
    run("encode cat.png")
    Path("notes.txt").write_text("not a picture")
    Path("empty").mkdir()
    Image.new("RGB", (4, 4)).save("small.png")
    before = names()
    printed = run(line, status=status)
    (message,) = printed.err.splitlines()
    assert message.startswith("cscodec: error: ")
    assert cause in message
    assert (printed.out, names()) == ("", before)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_folder_goes_on_past_a_bad_file(run, grey, jobs):
    Path("photos").mkdir()
    for name in ("Crème brûlée.PNG", "twin.bmp", "twin.png"):
        Image.fromarray(grey[:30, :30]).save(f"photos/{name}")
    Path("photos/broken.jpg").write_bytes(b"\xff\xd8\xff nothing")
    errors = run("encode photos coded --jobs", jobs, status=1).err
    assert "broken.jpg" in errors
    assert "twin.png" in errors
    assert names("coded") == ["Crème brûlée.csc", "twin.csc"]
    lines = run("decode coded --out back --format tif --json").out.splitlines()
    assert [json.loads(line)["width"] for line in lines] == [30, 30]
    assert names("back") == ["Crème brûlée.tif", "twin.tif"]


def test_several_files_are_all_inputs(run):
    Image.open("cat.png").save("dog.png")
    run("encode cat.png dog.png")
    assert names() == ["cat.csc", "cat.png", "dog.csc", "dog.png"]


def test_depth_is_kept_or_its_loss_is_told(run, grey):
    Image.fromarray(grey.astype(np.float32) - 99.5).save("heights.tif")
    run("encode heights.tif map.csc --ratio 1 --bits 24")
    assert run("decode map.csc").err == ""
    np.testing.assert_allclose(np.asarray(Image.open("map.tif")), grey - 99.5, atol=0.01)
    assert "warning" in run("decode map.csc map.jpg").err


def test_a_pipeline(colour, decibels):
    data = Path("cat.png").read_bytes()
    for line in ("encode -", "corrupt - - --ber 0.01", "decode - - --effort fast"):
        done = subprocess.run(PROGRAM + line.split(), input=data, capture_output=True, check=True)
        data = done.stdout
        assert len(done.stderr.splitlines()) == 1
    Path("out.png").write_bytes(data)
    assert decibels(colour, np.asarray(Image.open("out.png"))) > 35


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(run):
    run("encode cat.png")
    screen, terminal = os.openpty()
    command = [*PROGRAM, "decode", "cat.csc", "out.png"]
    environment = {**os.environ, "TERM": "xterm"}
    subprocess.run(command, stderr=terminal, stdout=subprocess.PIPE, env=environment, check=True)
    assert b"Decoding" in os.read(screen, 4096)
    for descriptor in (screen, terminal):
        os.close(descriptor)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(run, command):
    assert command in run("--help").out
    assert "Usage" in run(command, "--help").out
