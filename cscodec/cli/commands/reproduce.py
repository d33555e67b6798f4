"""`cscodec reproduce`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cscodec.cli.console import as_json, progress_bar
from cscodec.cli.studies import Jobs, Scheduler, output_folder
from cscodec.sparse.blas import cores

VERDICTS = {True: "holds", False: "differs", None: "unknown"}


def reproduce(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the plots and tables.")],
    trials: Annotated[int, typer.Option(min=1, help="Trials for each point.")] = 200,
    auto: Annotated[
        bool, typer.Option(help="Measure auto too, which takes most of the time.")
    ] = True,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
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
    from cscodec.study.paper.tables import crossing_rows, point_rows
    from cscodec.study.tables import as_csv

    figures = all_figures(auto)
    names = [f"{figure.name}.{kind}" for figure in figures for kind in ("png", "csv")]
    points = [p for figure in figures for curve in figure.curves for p in curve.points.values()]
    with output_folder(out, [*names, "checks.csv", "crossings.csv"], force) as journal:
        with progress_bar("Reproducing") as progress:
            jobs = jobs or cores()
            results = measure(
                points, trials, seed, journal, jobs=jobs, scheduler=scheduler, progress=progress
            )
        checks = [asdict(check) for check in check_paper(figures, results)]
        crossings = crossing_rows(figures, results)
        files = {"checks.csv": as_csv(checks), "crossings.csv": as_csv(crossings)}
        for figure in figures:
            files[f"{figure.name}.png"] = plot(figure, results)
            files[f"{figure.name}.csv"] = as_csv(point_rows(figure, results))
        for name, data in files.items():
            write_whole(out / name, data, force)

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
