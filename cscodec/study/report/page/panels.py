"""Which plots a report has. None holds more than a handful of curves."""

from collections import defaultdict

from cscodec.study.baselines.rivals import FORMATS
from cscodec.study.report.page.plots import Curve, Plot
from cscodec.study.report.page.sweeps import (
    NO_ERROR_BLOCK,
    Sweep,
    Value,
    decibels,
    decoder_title,
    mean_psnr,
    spread,
)
from cscodec.study.report.rows import OURS
from cscodec.study.tables import Row

PSNR_AXIS = "PSNR (dB)"
# Room above and below the curves of plots that share a scale, in dB.
MARGIN = 1.5


def rival_plots(sweep: Sweep) -> list[Plot]:
    """cscodec beside each rival in each family of codes, on one scale, with the strongest first."""
    families = defaultdict[tuple[str, str], list[Curve]](list)
    for name, line in sweep.lines.items():
        if name != OURS:
            codec, protection = line[0][0]["codec"], line[0][0]["protection"]
            ldpc, title = str(protection).startswith("LDPC"), FORMATS[codec].title
            family = (f"{codec}-ldpc", f"{title} + LDPC") if ldpc else (codec, title)
            label = f"with {protection}" if protection else f"{title}, bare"
            families[family].append(Curve(label, line, decibels))
    ours, limits = Curve(OURS, sweep.lines[OURS], decibels), _limits(sweep)
    plots = [
        Plot(
            f"{sweep.name}-{name}",
            f"{sweep.title}: {title}",
            sweep,
            PSNR_AXIS,
            [ours, *curves],
            limits,
        )
        for (name, title), curves in families.items()
    ]
    return sorted(plots, key=_rival_strength, reverse=True)


def measurement_plots(sweep: Sweep) -> list[Plot]:
    """Quality, the tiles within their bounds, and the decoder's estimate of the link."""
    ours, believing = sweep.lines[OURS], sweep.lines[NO_ERROR_BLOCK]
    quality = [Curve(OURS, ours, decibels), Curve(NO_ERROR_BLOCK, believing, decibels)]
    tiles = [
        Curve("paper's threshold", ours, _percent("within_threshold")),
        Curve("same, no error block", believing, _percent("within_threshold")),
        Curve("own error bar", ours, _percent("within_error_bar")),
    ]
    axis, estimate, truth = {
        "errors": ("wrong measurements (%)", _percent("error_rate"), _percent("true_error_rate")),
        "snr": ("noise σ (% of the rms)", _of_rms("noise_sigma"), _of_rms("true_noise_sigma")),
        "erasures": ("lost measurements (%)", _percent("loss_rate"), _level),
    }[sweep.name]
    link = [Curve("the decoder's figure", ours, estimate), Curve("the truth", ours, truth)]
    name = sweep.name
    return [
        Plot(f"{name}-psnr", "Quality", sweep, PSNR_AXIS, quality),
        Plot(f"{name}-tiles", "Tiles within a bound", sweep, "tiles (%)", tiles, (-4, 104)),
        Plot(f"{name}-estimate", "The decoder's view of the link", sweep, axis, link),
    ]


def ratio_plots(sweep: Sweep) -> list[Plot]:
    """The samplings under the full decoder, and then the solvers for each that has several."""
    lines = [(line[0][0], line) for line in sweep.lines.values()]
    full = [Curve(row["sampling"], line, decibels) for row, line in lines if row["refine"]]
    plots = [Plot("ratio-samplings", "Samplings, full decoder", sweep, PSNR_AXIS, full)]
    for sampling in (curve.label for curve in full):
        curves = [
            Curve(decoder_title(row), line, decibels)
            for row, line in sorted(lines, key=lambda pair: not pair[0]["refine"])
            if row["sampling"] == sampling
        ]
        if len(curves) > 1:
            title = f"Solvers, {sampling} sampling"
            plots.append(Plot(f"ratio-{sampling}", title, sweep, PSNR_AXIS, curves))
    return plots


def _rival_strength(plot: Plot) -> float:
    """The sum over the ticks of the best that any of the rival's forms does."""
    ticks = zip(*(curve.line for curve in plot.curves[1:]), strict=True)
    return sum(max(map(mean_psnr, forms)) for forms in ticks)


def _limits(sweep: Sweep) -> tuple[float, float]:
    spreads = (spread(rows, decibels) for line in sweep.lines.values() for rows in line)
    values = [value for three in spreads for value in three or ()]
    return min(values) - MARGIN, max(values) + MARGIN


def _percent(column: str) -> Value:
    return lambda row: None if row["failed"] else 100 * row[column]


def _of_rms(column: str) -> Value:
    def share(row: Row) -> float | None:
        rms = row["measurement_rms"]
        return None if row["failed"] or not rms else 100 * row[column] / rms

    return share


def _level(row: Row) -> float:
    return 100 * (row["level"] or 0)
