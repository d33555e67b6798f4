import errno
import os
from pathlib import Path

import pytest

from cscodec.errors import CodecError
from cscodec.images.output import write_whole


def test_only_force_overwrites(tmp_path):
    path = tmp_path / "a"
    write_whole(path, b"old", force=False)
    with pytest.raises(CodecError, match="--force"):
        write_whole(path, b"refused", force=False)
    assert path.read_bytes() == b"old"
    write_whole(path, b"new", force=True)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"new"]


@pytest.mark.parametrize(("name", "cause"), [(".", "is a folder"), ("none/a", "no folder")])
def test_an_impossible_place_is_named(tmp_path, name, cause):
    with pytest.raises(CodecError, match=cause):
        write_whole(tmp_path / name, b"", force=True)


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_up(partial, _):
        partial.touch()
        raise OSError(errno.ENOSPC, "No space left")

    (tmp_path / "a").write_bytes(b"old")
    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(CodecError, match="No space left"):
        write_whole(tmp_path / "a", b"new", force=True)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and named pipes")
def test_links_and_pipes_are_written_through(tmp_path):
    link, pipe = tmp_path / "link", tmp_path / "pipe"
    link.symlink_to("target")
    write_whole(link, b"linked", force=True)
    assert (tmp_path / "target").read_bytes() == b"linked"
    os.mkfifo(pipe)
    reading = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_whole(pipe, b"piped", force=True)
    assert os.read(reading, 9) == b"piped"
    os.close(reading)
