"""A finished study as the files of its folder."""

import json
from collections import Counter
from dataclasses import asdict
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from cscodec.images.picture import Picture
from cscodec.images.writing import picture_bytes
from cscodec.study.baselines.erasure import PACKET_OVERHEAD
from cscodec.study.report.channels import CHANNELS, DAMAGE_STUDIES
from cscodec.study.report.frames import data_address
from cscodec.study.report.page import panels
from cscodec.study.report.page.findings import TIE, finding
from cscodec.study.report.page.grids import grid
from cscodec.study.report.page.plots import draw
from cscodec.study.report.page.sensing import against_methods, method_sweeps
from cscodec.study.report.page.sweeps import (
    PSNR_CEILING,
    Sweep,
    damage_sweeps,
    ratio_sweep,
    smoothing_gain,
)
from cscodec.study.report.page.viewer import viewer_data
from cscodec.study.report.plan import LEAST_BUDGET
from cscodec.study.report.running import Study
from cscodec.study.tables import Row, as_csv

PAGE = "index.html"
MAIN_FILES = (PAGE, "results.json", "results.csv")
FOLDERS = ("pictures", "plots")


def report_files(study: Study, command: str, skipped: list[str]) -> dict[str, bytes]:
    """Each file by its path in the folder. The page comes last, and marks a finished report."""
    files = {s.file: picture_bytes(Picture(s.pixels), "PNG") for s in study.subjects}
    sweeps, ratio = damage_sweeps(study.rows), ratio_sweep(study.rows)
    plots = {sweep.name: panels.damage_plots(sweep) for sweep in sweeps}
    if ratio.lines:
        plots[ratio.name] = panels.ratio_plots(ratio)
    drawn = {plot.name: draw(plot) for group in plots.values() for plot in group}
    files |= {f"plots/{name}.svg": data for name, data in drawn.items()}
    files["results.csv"] = as_csv(study.rows)
    files["results.json"] = _json(study, command, skipped)

    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "page/templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("index.html").render(
        study=study,
        plan=study.plan,
        command=command,
        skipped=skipped,
        finding=finding,
        sweeps={
            name: [sweep for sweep in sweeps if CHANNELS[sweep.name].study == name]
            for name in DAMAGE_STUDIES
        },
        rows={name: [row for row in study.rows if row["study"] == name] for name in DAMAGE_STUDIES},
        ratio=ratio,
        answers={
            "ratio": method_sweeps(ratio),
            "measurements": [
                against_methods(s) for s in sweeps if CHANNELS[s.name].study == "measurements"
            ],
        },
        failures=Counter(
            (row["codec"], row["failure"])
            for row in study.rows
            if row["failed"] and row["study"] in ("ratio", "measurements")
        ),
        plots=plots,
        drawn={name: data_address("image/svg+xml", data) for name, data in drawn.items()},
        grid=grid,
        smoothing_gain=smoothing_gain,
        sweeps_of=lambda name: _all_sweeps([row for row in study.rows if row["image"] == name]),
        viewer=viewer_data(study),
        limits={
            "budget": LEAST_BUDGET,
            "psnr": PSNR_CEILING,
            "tie": TIE,
            "overhead": PACKET_OVERHEAD,
        },
    )
    return files | {PAGE: page.encode()}


def _all_sweeps(rows: list[Row]) -> list[Sweep]:
    return [sweep for sweep in (ratio_sweep(rows), *damage_sweeps(rows)) if sweep.lines]


def _json(study: Study, command: str, skipped: list[str]) -> bytes:
    images = [
        {"image": s.name, "file": s.file, "shape": s.pixels.shape, "changes": s.changes}
        for s in study.subjects
    ]
    document = {
        "command": command,
        "settings": asdict(study.plan),
        "versions": study.versions,
        "images": images,
        "skipped": skipped,
        "results": study.rows,
    }
    return json.dumps(document, allow_nan=False).encode()
