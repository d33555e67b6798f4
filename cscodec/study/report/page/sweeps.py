"""Rows arranged as curves, and the means that the page quotes."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean

from cscodec.study.baselines.rivals import FORMATS
from cscodec.study.report.channels import CHANNELS, CLEAN, Channel
from cscodec.study.report.rows import OURS
from cscodec.study.tables import Row

# What an exact picture counts as in a mean, in dB; no score counts as more.
PSNR_CEILING = 100.0

NO_ERROR_BLOCK = "no error block"
SOLVER_TITLES = {"l1": "plain ℓ1", "lga": "LGA", "lgga": "LGGA", "algga": "ALGGA", "auto": "auto"}

Value = Callable[[Row], float | None]


@dataclass(frozen=True)
class Sweep:
    """Each line holds, for each tick, the rows of all images and trials."""

    name: str
    title: str
    axis: str
    ticks: list[str]
    lines: dict[str, list[list[Row]]]


def decibels(row: Row) -> float:
    return PSNR_CEILING if row["identical"] else min(row["psnr"], PSNR_CEILING)


def mean_psnr(rows: list[Row]) -> float:
    return fmean(map(decibels, rows))


def spread(rows: list[Row], value: Value) -> tuple[float, float, float] | None:
    """The mean, least and greatest over the trials of the mean over the images, if any is known."""
    trials = defaultdict(list)
    for row in rows:
        if (known := value(row)) is not None:
            trials[row["trial"]].append(known)
    means = [fmean(values) for values in trials.values()]
    return (fmean(means), min(means), max(means)) if means else None


def decoder_title(row: Row) -> str:
    return SOLVER_TITLES[row["solver"]] + (", refined" if row["refine"] else "")


def line_title(row: Row) -> str:
    if row["study"] == "ratio":
        return f"{row['sampling']}: {decoder_title(row)}"
    if row["codec"] == OURS:
        return OURS if row["error_block"] else NO_ERROR_BLOCK
    return " + ".join(filter(None, (FORMATS[row["codec"]].title, row["protection"])))


def ratio_sweep(rows: list[Row]) -> Sweep:
    chosen = [row for row in rows if row["study"] == "ratio"]
    ticks, lines = _arranged(chosen, "ratio")
    axis = "ratio: measurements for each sample"
    return Sweep("ratio", "Quality against ratio", axis, [f"{t:g}" for t in ticks], lines)


def damage_sweeps(rows: list[Row], study: str) -> list[Sweep]:
    """One for each channel of the study that was run, starting from the clean link."""
    rows = [row for row in rows if row["study"] == study]
    run = {row["channel"] for row in rows}
    return [_damage_sweep(rows, channel) for name, channel in CHANNELS.items() if name in run]


def _damage_sweep(rows: list[Row], channel: Channel) -> Sweep:
    levels, lines = _arranged([r for r in rows if r["channel"] in (CLEAN, channel.name)], "level")
    ticks = ["clean", *map(channel.tick, levels[1:])]
    return Sweep(channel.name, channel.title, channel.axis, ticks, lines)


def _arranged(rows: list[Row], column: str) -> tuple[list[float], dict[str, list[list[Row]]]]:
    """Ticks and lines both keep the order of the rows."""
    ticks = list(dict.fromkeys(row[column] for row in rows))
    lines = defaultdict[str, list[list[Row]]](lambda: [[] for _ in ticks])
    for row in rows:
        lines[line_title(row)][ticks.index(row[column])].append(row)
    return ticks, dict(lines)
