"""The page's opening sentences: which codec is best over which range."""

from dataclasses import dataclass
from itertools import groupby

from cscodec.study.report.page.sweeps import Sweep, mean_psnr
from cscodec.study.report.rows import OURS

# Means this close to the best, in dB, are a tie.
TIE = 0.05
# A longer list of tied codecs is given as a count.
MOST_NAMED = 2


@dataclass(frozen=True)
class Finding:
    topic: str
    lines: list[str]


def findings(sweeps: list[Sweep]) -> list[Finding]:
    """From the sweeps of the rivals' study; none if there are none."""
    if not sweeps:
        return []
    clean = Finding("A clean link", [_sentence(_standing(sweeps[0], [0]))])
    ranges = [Finding(sweep.title, _ranges(sweep)) for sweep in sweeps]
    return [clean, *ranges, Finding("If the link is not known", [_in_advance(sweeps[0])])]


def _ranges(sweep: Sweep) -> list[str]:
    sentences = []
    for _, run in groupby(range(1, len(sweep.ticks)), lambda tick: _leaders(sweep, tick)):
        ticks = list(run)
        first, last = sweep.ticks[ticks[0]], sweep.ticks[ticks[-1]]
        where = f"at {first}" if len(ticks) == 1 else f"from {first} to {last}"
        sentences.append(_sentence(f"{where}, {_standing(sweep, ticks)}"))
    return sentences


def _standing(sweep: Sweep, ticks: list[int]) -> str:
    """For ticks that have the same leaders."""
    leaders = _leaders(sweep, ticks[0])
    if not leaders:
        return "no codec does better than a blank grey picture"
    if len(leaders) == 1:
        who = f"{leaders[0]} is best"
    elif len(leaders) <= MOST_NAMED:
        who = f"{' and '.join(leaders)} tie"
    else:
        who = f"{len(leaders)} codecs tie" + f", {OURS} among them," * (OURS in leaders)
    lead = f"{who} with {_scores(sweep, leaders[0], ticks)}"
    if OURS not in leaders:
        return f"{lead}; {OURS} has {_scores(sweep, OURS, ticks)}"
    if len(leaders) > 1:
        return lead
    rivals = [name for name in sweep.lines if name != OURS]
    if all(row["failed"] for name in rivals for t in ticks for row in sweep.lines[name][t]):
        return f"{lead}; no rival gives a picture"
    most = max(mean_psnr(sweep.lines[name][tick]) for name in rivals for tick in ticks)
    return f"{lead}; no rival has more than {most:.1f} dB"


def _leaders(sweep: Sweep, tick: int) -> list[str]:
    """The codecs with the best mean; none if one that gave no picture at all does as well."""
    means = {name: mean_psnr(line[tick]) for name, line in sweep.lines.items()}
    leaders = [name for name, mean in means.items() if mean >= max(means.values()) - TIE]
    blank = any(all(row["failed"] for row in sweep.lines[name][tick]) for name in leaders)
    return [] if blank else leaders


def _scores(sweep: Sweep, name: str, ticks: list[int]) -> str:
    line = sweep.lines[name]
    if all(row["failed"] for tick in ticks for row in line[tick]):
        return "no picture"
    if all(row["identical"] for tick in ticks for row in line[tick]):
        return "exact pictures"
    means = [mean_psnr(line[tick]) for tick in ticks]
    return " to ".join(dict.fromkeys(f"{mean:.1f}" for mean in (max(means), min(means)))) + " dB"


def _in_advance(sweep: Sweep) -> str:
    """The worst that one choice, kept over the whole sweep, does against the best at each tick."""
    means = {name: [mean_psnr(rows) for rows in line] for name, line in sweep.lines.items()}
    best = [max(column) for column in zip(*means.values(), strict=True)]
    behind = {
        name: max(top - mean for top, mean in zip(best, line, strict=True))
        for name, line in means.items()
    }
    # Rivals that all end in mid-grey are told apart by how they do elsewhere.
    rivals = (name for name in behind if name != OURS)
    rival = min(rivals, key=lambda name: (round(behind[name], 1), -sum(means[name])))
    return (
        "A rival's protection must be chosen before sending, and each winner above is the right "
        f"choice in hindsight. Under {sweep.title.lower()} anywhere from 0 to {sweep.ticks[-1]}, "
        f"{OURS} is at worst {behind[OURS]:.1f} dB behind the winner. The safest single rival, "
        f"{rival}, is at worst {behind[rival]:.1f} dB behind."
    )


def _sentence(clause: str) -> str:
    """The codec's name keeps its small letter."""
    return (clause if clause.startswith(OURS) else clause[0].upper() + clause[1:]) + "."
