import pytest

from cscodec.errors import CodecError, CodecWarning
from cscodec.images.finding import IMAGE_SUFFIXES, find_files


def test_folders_are_expanded_and_files_kept_once(tmp_path):
    (tmp_path / "inner.png").mkdir()
    for name in ("b.PNG", "a é.jpg", "c.tif", ".hidden.png", "notes.txt", "inner.png/d.png"):
        (tmp_path / name).touch()
    given = ["c.tif", ".", "missing.txt", "inner.png/../b.PNG"]
    found = find_files([tmp_path / name for name in given], IMAGE_SUFFIXES)
    assert [path.name for path in found] == ["c.tif", "a é.jpg", "b.PNG", "missing.txt"]


def test_a_folder_with_no_match_is_refused(tmp_path):
    (tmp_path / "a.png").touch()
    with pytest.raises(CodecError, match=r"no files ending in \.csc"):
        find_files([tmp_path], [".csc"])


def test_a_folder_names_the_pictures_that_it_skips(tmp_path):
    (tmp_path / "scan").write_bytes(b"\x89PNG")
    for name in ("raw.CR2", "notes.txt", "sent.csc"):
        (tmp_path / name).touch()
    with pytest.raises(CodecError, match=r"skipped raw\.CR2, scan:"):
        find_files([tmp_path], IMAGE_SUFFIXES)
    (tmp_path / "phone.HEIC").touch()
    with pytest.warns(CodecWarning, match=r"skipped raw\.CR2, scan:"):
        assert find_files([tmp_path], IMAGE_SUFFIXES) == [tmp_path / "phone.HEIC"]
    assert find_files([tmp_path], [".csc"]) == [tmp_path / "sent.csc"]
