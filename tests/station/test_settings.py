import pytest

from cscodec.errors import CodecError
from cscodec.station.settings import Settings, SettingsFile


def test_settings_outlive_the_station(tmp_path):
    SettingsFile(path := tmp_path / "new" / "station.json").change({"call_sign": "N0CALL/P"})
    assert SettingsFile(path).current == Settings(call_sign="N0CALL/P")


@pytest.mark.parametrize(
    "content", [b"", b"\xff{", b"[]", b'{"version": 2}', b'{"version": 1, "delay": "long"}']
)
def test_a_damaged_file_is_reported_and_left_alone_until_it_is_removed(tmp_path, content):
    (path := tmp_path / "station.json").write_bytes(content)
    (file := SettingsFile(path)).change({"morse": True})
    assert file.current.morse and str(path) in file.fault and path.read_bytes() == content
    path.unlink()
    file.change({})
    assert not file.fault and SettingsFile(path).current.morse


@pytest.mark.parametrize(
    "change",
    [
        {"call_sign": "N0 CALL"},
        {"keying": "cw"},
        {"delay": float("nan")},
        {"level": True},
        {"baud": 9600.5},
        {"rigctld": "localhost"},
        {"serial_port": "/dev/../tmp/file"},
        {"packet_port": "pictures.log"},
        {"input_card": None},
        {"volume": 11},
    ],
)
def test_a_bad_setting_changes_nothing(tmp_path, change):
    file = SettingsFile(tmp_path / "station.json")
    with pytest.raises(CodecError):
        file.change(change)
    assert file.current == Settings() and not file.path.exists()
