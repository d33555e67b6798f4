"""`cscodec reproduce`."""

import os
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cscodec.cli.console import as_json, progress_bar
from cscodec.errors import CodecError

JOURNAL = "unfinished.log"
VERDICTS = {True: "holds", False: "differs", None: "unknown"}


def reproduce(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the plots and tables.")],
    trials: Annotated[int, typer.Option(min=1, help="Trials for each point.")] = 200,
    auto: Annotated[
        bool, typer.Option(help="Measure auto too, which takes most of the time.")
    ] = True,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Local processes; by default one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seed of the random problems.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Overwrite existing files.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")] = False,
) -> None:
    """Rerun the paper's experiments, as plots and CSV. An interrupted run resumes."""
    from cscodec.images.output import write_whole
    from cscodec.study.paper.checks import check_paper
    from cscodec.study.paper.figures import all_figures
    from cscodec.study.paper.journal import measure
    from cscodec.study.paper.plots import plot
    from cscodec.study.paper.tables import as_csv, crossing_rows, point_rows

    figures = all_figures(auto)
    names = [f"{figure.name}.{kind}" for figure in figures for kind in ("png", "csv")]
    made = _prepare(out, [*names, "checks.csv", "crossings.csv"], force)
    points = [p for figure in figures for curve in figure.curves for p in curve.points.values()]
    try:
        with progress_bar("Reproducing") as progress:
            jobs, journal = jobs or _cores(), out / JOURNAL
            results = measure(
                points, trials, seed, journal, jobs=jobs, scheduler=scheduler, progress=progress
            )
    finally:
        if made and not any(out.iterdir()):
            out.rmdir()

    checks = [asdict(check) for check in check_paper(figures, results)]
    crossings = crossing_rows(figures, results)
    files = {"checks.csv": as_csv(checks), "crossings.csv": as_csv(crossings)}
    for figure in figures:
        files[f"{figure.name}.png"] = plot(figure, results)
        files[f"{figure.name}.csv"] = as_csv(point_rows(figure, results))
    for name, data in files.items():
        write_whole(out / name, data, force)
    journal.unlink(missing_ok=True)

    if json:
        print(as_json({"trials": trials, "seed": seed, "checks": checks, "crossings": crossings}))
        return
    lines = [
        f"{VERDICTS[c['holds']]:8}{c['figure']:9}{c['statement']}: {c['measured']}" for c in checks
    ]
    lines.append(f"Wrote {len(files)} files to {out}, from {trials} trials a point.")
    # The statements hold Greek letters, which not every terminal can show.
    encoding = sys.stdout.encoding or "utf-8"
    print("\n".join(lines).encode(encoding, "replace").decode(encoding))


def _prepare(out: Path, names: list[str], force: bool) -> bool:
    """Make sure now that the files can be written later. True if the folder had to be made."""
    from cscodec.images.output import check_writable

    missing = not out.exists()
    if not missing and not out.is_dir():
        raise CodecError(f"{out} is not a folder")
    out.mkdir(parents=True, exist_ok=True)
    if not os.access(out, os.W_OK):
        raise CodecError(f"cannot write to {out}")
    for name in names:
        check_writable(out / name, force)
    return missing


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
