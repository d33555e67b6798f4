"""Running a command over its files. One bad file does not stop the rest."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import typer

from cscodec.cli.console import complain, describe_fault, progress_bar, show
from cscodec.cli.files import Transfer, is_standard_output, name_of
from cscodec.codec.settings import Progress
from cscodec.errors import CodecError, CodecWarning

Work = Callable[[Transfer, Progress], tuple[dict[str, Any], str]]
"""Does one file, and returns the facts for `--json` and a summary."""


@dataclass
class FileOutcome:
    facts: dict[str, Any] = field(default_factory=dict)
    summary: str = ""
    error: str | None = None
    warnings: list[str] = field(default_factory=list)


def run_batch(label: str, work: Work, transfers: list[Transfer], jobs: int, json: bool) -> None:
    """Report on each file as it is done, and exit with status 1 if any failed."""
    failures = 0

    def report(transfer: Transfer, outcome: FileOutcome) -> None:
        nonlocal failures
        complain_of(name_of(transfer.source), outcome, alone=len(transfers) == 1)
        if outcome.error is None:
            show(outcome.facts, outcome.summary, json, aside=is_standard_output(transfer.target))
        else:
            failures += 1

    firsts: dict[Path, Transfer] = {}
    for transfer in transfers:
        target = transfer.target_with("")
        first = firsts.setdefault(Path(os.path.realpath(target.parent), target.name), transfer)
        if first is not transfer:
            report(transfer, FileOutcome(error=f"its output would replace that of {first.source}"))
    distinct = list(firsts.values())

    if jobs == 1 or len(distinct) == 1:
        for number, transfer in enumerate(distinct, 1):
            count = f" {number} of {len(distinct)}" if len(distinct) > 1 else ""
            with progress_bar(label + count) as progress:
                outcome = attempt(work, transfer, progress)
            report(transfer, outcome)
    else:
        from cscodec.study.workers import run_tasks

        with progress_bar(label) as progress:
            finished = run_tasks(
                partial(_attempt_quietly, work), distinct, min(jobs, len(distinct))
            )
            for number, (transfer, outcome) in enumerate(finished, 1):
                report(transfer, outcome)
                progress(number / len(distinct))
    if failures:
        raise typer.Exit(1)


def complain_of(name: str, outcome: FileOutcome, alone: bool = False) -> None:
    """Print a file's warnings and its error. The error of a file that is `alone` needs no name."""
    for message in outcome.warnings:
        complain("warning", f"{name}: {message}")
    if outcome.error is not None:
        named = alone or name in outcome.error
        complain("error", outcome.error if named else f"{name}: {outcome.error}")


def _attempt_quietly(work: Work, transfer: Transfer) -> FileOutcome:
    return attempt(work, transfer, lambda share: None)


def attempt(work: Callable[..., tuple[dict[str, Any], str]], *arguments: Any) -> FileOutcome:
    """Do the work on one file, and keep its warnings and its failure to be printed later."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CodecWarning)
        try:
            facts, summary = work(*arguments)
        except (CodecError, OSError, MemoryError) as fault:
            return FileOutcome(error=describe_fault(fault))
    return FileOutcome(facts, summary, None, list(dict.fromkeys(str(w.message) for w in caught)))
