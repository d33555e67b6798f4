"""Writing files whole or not at all."""

import os
from pathlib import Path

from cscodec.errors import CodecError


def check_writable(path: Path, force: bool) -> None:
    """Raise now what `write_whole` would raise after the work is done."""
    if path.is_dir():
        raise CodecError(f"{path} is a folder")
    if not force and os.path.lexists(path) and not path.is_char_device():
        raise CodecError(f"{path} exists; use --force to overwrite it")
    if not path.parent.is_dir():
        raise CodecError(f"cannot write {path}: there is no folder {path.parent}")


def write_whole(path: Path, data: bytes, force: bool) -> None:
    """Write beside `path` and rename, so that a failure leaves what was there before."""
    check_writable(path, force)
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be renamed over
            path.write_bytes(data)
            return
        target = path.resolve()
        partial = target.with_name(f".{os.urandom(8).hex()}.part")
        try:
            partial.write_bytes(data)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as fault:
        raise CodecError(f"cannot write {path}: {fault.strerror}") from fault
