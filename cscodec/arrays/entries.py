"""What every reader of arrays checks before it reads one."""

import math
from collections.abc import Collection, Sequence

from cscodec.errors import CodecError


def check_entries(shape: Sequence[int], most: int) -> None:
    if math.prod(map(int, shape)) > most:
        raise CodecError(
            f"its array of shape {tuple(map(int, shape))} is past the limit of {most:,} entries; "
            "raise it with --max-pixels"
        )


def chosen(names: Collection[str], name: str | None) -> str:
    """The array that is meant, of those that a file holds."""
    if name in names or (name is None and len(names) == 1):
        return name or next(iter(names))
    if not names:
        raise CodecError("it holds no array of numbers")
    held = ", ".join(list(names)[:20]) + ", ..." * (len(names) > 20)
    if name is None:
        raise CodecError(f"it holds several arrays ({held}); name one, as in FILE:{min(names)}")
    raise CodecError(f"it has no array of numbers named {name}, only {held}")
