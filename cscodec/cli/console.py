"""Everything the commands print: summaries, JSON, one-line messages and progress bars."""

import json
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


def complain(kind: str, message: object) -> None:
    """One line on standard error, whatever characters a file's name put into the message."""
    line = "".join(c if c.isprintable() else " " for c in str(message))
    print(f"cscodec: {kind}: {line}", file=sys.stderr)


def describe_fault(fault: BaseException) -> str:
    """The cause of a failure, in the user's terms."""
    if isinstance(fault, MemoryError):
        return "not enough memory"
    if isinstance(fault, OSError) and fault.strerror:
        return f"{fault.filename}: {fault.strerror}" if fault.filename else fault.strerror
    return str(fault)


def as_json(facts: dict[str, Any]) -> str:
    """Strict JSON on one line: a number that is not finite becomes null."""

    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: finite(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [finite(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(finite(facts), allow_nan=False)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a callback for the share done, 0 to 1. It draws a bar on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1)
        yield lambda share: bar.update(task, completed=share)
