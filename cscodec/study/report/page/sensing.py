"""The short answer for the studies of measurements: cscodec beside other decoders of the same."""

from cscodec.study.report.links.senders import OURS
from cscodec.study.report.page.sweeps import NO_ERROR_BLOCK, Sweep


def method_sweeps(ratio: Sweep) -> list[Sweep]:
    """For each sampling, the full decoder beside the other methods."""
    lines: dict[str, dict[str, list[list[dict[str, object]]]]] = {}
    for line in ratio.lines.values():
        row = line[0][0]
        if row["codec"] != OURS or row["refine"]:
            lines.setdefault(row["sampling"], {})[row["codec"]] = line
    ticks = [f"a ratio of {tick}" for tick in ratio.ticks]
    return [
        Sweep(ratio.name, f"{sampling.capitalize()} sampling", ratio.axis, ticks, methods)
        for sampling, methods in lines.items()
    ]


def against_methods(sweep: Sweep) -> Sweep:
    """Our own decoder without its error block is no rival."""
    lines = {name: line for name, line in sweep.lines.items() if name != NO_ERROR_BLOCK}
    return Sweep(sweep.name, sweep.title, sweep.axis, sweep.ticks, lines)
