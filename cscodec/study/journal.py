"""Results kept on disk as they arrive, so that a run that was cut short can go on."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any


def read_journal(path: Path) -> dict[str, Any]:
    """Read each key's result. A line that a crash cut short is not JSON, and is skipped."""
    entries: dict[str, Any] = {}
    for line in path.read_bytes().splitlines() if path.exists() else ():
        with suppress(ValueError, TypeError):
            entries.update(json.loads(line))
    return entries


def add_to_journal(path: Path, entries: dict[str, Any]) -> None:
    """Append results to the journal. A key must name all that its result depends on."""
    with path.open("a", encoding="ascii") as file:
        file.write("\n" + json.dumps(entries))
