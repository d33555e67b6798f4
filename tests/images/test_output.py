import errno
import os

import pytest

from cscodec.errors import CodecError
from cscodec.images.output import write_whole

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, named pipes and owners")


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
    def fill_up(_):
        raise OSError(errno.ENOSPC, "No space left")

    (tmp_path / "a").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(CodecError, match="No space left"):
        write_whole(tmp_path / "a", b"new", force=True)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


@posix
def test_links_and_pipes_are_written_through(tmp_path):
    link, pipe = tmp_path / "link", tmp_path / "pipe"
    link.symlink_to("target")
    write_whole(link, b"linked", force=True)
    assert (tmp_path / "target").read_bytes() == b"linked"
    os.mkfifo(pipe)
    reading = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_whole(pipe, b"piped", force=False)
    assert os.read(reading, 9) == b"piped"
    os.close(reading)


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444], ids=oct)
def test_a_replaced_file_keeps_its_permissions_and_owner(tmp_path, mode):
    path = tmp_path / "a"
    path.write_bytes(b"old")
    path.chmod(mode)
    if os.geteuid() == 0:
        os.chown(path, 1234, 5678)
    old = path.stat()
    write_whole(path, b"new", force=True)
    new = path.stat()
    assert (new.st_mode, new.st_uid, new.st_gid) == (old.st_mode, old.st_uid, old.st_gid)


@posix
def test_a_new_file_follows_the_umask(tmp_path):
    write_whole(tmp_path / "a", b"", force=False)
    (tmp_path / "b").touch()
    assert (tmp_path / "a").stat().st_mode == (tmp_path / "b").stat().st_mode


@posix
def test_the_bytes_are_synced_before_the_rename_and_the_folder_after(tmp_path, monkeypatch):
    path, synced = tmp_path / "a", []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append((os.fstat(file), path.exists())))
    write_whole(path, b"whole", force=False)
    (file, named_early), (folder, named_late) = synced
    assert (file.st_size, named_early, named_late) == (5, False, True)
    assert os.path.samestat(folder, tmp_path.stat())
