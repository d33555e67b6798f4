"""Pipes, closed streams, links and wildcards in place of plain files."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

import cscodec
from cscodec.cli import main

PROGRAM = [sys.executable, "-c", "import sys; from cscodec.cli import main; sys.exit(main())"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs bash, links and named pipes")


@pytest.fixture(autouse=True)
def stream(tmp_path, monkeypatch, grey):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(grey[:32, :32]).save("a.png")
    data = cscodec.encode("a.png").to_bytes()
    Path("sent.csc").write_bytes(data)
    return data


def shell(line):
    script = f'cscodec() {{ {shlex.join(PROGRAM)} "$@"; }}; {line}'
    return subprocess.run(["bash", "-c", script], capture_output=True, text=True, timeout=60)


@posix
@pytest.mark.parametrize(
    "line",
    [
        "cscodec encode a.png /dev/stdout | cat > got",
        "cscodec encode a.png /dev/stdout > got",
        "cscodec encode a.png got > got",
        "cscodec encode a.png /dev/fd/3 3> got",
        "cscodec encode a.png >(cat > got) && wait $!",
        "mkfifo pipe; cat pipe > got & cscodec encode a.png pipe && wait",
        "cscodec encode <(cat a.png) > got",
        "cscodec encode a.png got <&- >&- 2>&-",
    ],
)
def test_the_stream_arrives_alone(line, stream):
    done = shell(line)
    assert done.returncode == 0, done.stderr
    assert Path("got").read_bytes() == stream


@posix
def test_a_pipe_gets_the_default_image_format():
    shell("cscodec decode sent.csc >(cat > got) --effort fast && wait $!")
    assert Image.open("got").format == "PNG"


@posix
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("cscodec encode a.png - >&-", "standard output is closed"),
        ("cscodec encode - got <&-", "standard input is closed"),
        ("exec 3> >(:); wait $!; cscodec encode a.png - >&3", "Broken pipe"),
        ("exec 3> >(:); wait $!; cscodec info sent.csc >&3", "Broken pipe"),
    ],
)
def test_a_closed_stream_gets_one_line(line, cause):
    done = shell(line)
    (message,) = done.stderr.splitlines()
    assert (done.returncode, cause in message) == (1, True)


@posix
@pytest.mark.parametrize(
    "line",
    [
        "encode a.png loop --force",
        "encode a.png loop/b.csc",
        "encode a.png --out loop",
        "encode loop b.csc",
        "decode sent.csc loop --format png --force",
        "info loop",
    ],
)
def test_a_link_that_loops_gets_one_line(line, capsys):
    Path("loop").symlink_to("loop")
    assert main(line.split()) == 1
    (message,) = capsys.readouterr().err.splitlines()
    assert "loop" in message


@pytest.mark.parametrize(
    ("line", "made"),
    [
        ("encode *.png", ["a.csc", "b[1].csc"]),
        ("encode *.png coded", ["coded/a.csc", "coded/b[1].csc"]),
        ("encode b[1]*.png one.csc", ["one.csc"]),
        ("encode a.png b*", ["a.csc", "b[1].csc"]),
        ("info *.csc", []),
        ("compare ?.png b*", []),
    ],
)
def test_wildcards_that_no_shell_expanded(line, made):
    Image.open("a.png").save("b[1].png")
    assert main(line.split()) == 0
    assert sorted(path.as_posix() for path in Path().rglob("*.csc")) == [*made, "sent.csc"]


@pytest.mark.parametrize(
    ("line", "cause"), [("encode *.jpg", "*.jpg"), ("compare *.* a.png", "matches 2 files")]
)
def test_a_wildcard_that_does_not_fit_is_named(line, cause, capsys):
    assert main(line.split()) == 1
    assert cause in capsys.readouterr().err


def test_the_help_says_what_the_paths_are(capsys):
    assert main(["encode", "--help"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "IN [OUT] Images or folders, then a file or a folder. [required]" in said
