"""From a plan to the trials that one picture goes through."""

from collections.abc import Iterator
from dataclasses import dataclass

from cscodec.channel import Damage
from cscodec.codec.settings import Decoding, Encoding
from cscodec.study.baselines.rivals import FORMATS, Rival
from cscodec.study.report.channels import CHANNELS, CLEAN
from cscodec.study.report.plan import Plan


@dataclass(frozen=True)
class Link:
    channel: str
    level: float | None
    trial: int
    damage: Damage


@dataclass(frozen=True)
class Point:
    """One row to be measured."""

    study: str  # "ratio", "measurements" or "rivals"
    link: Link
    sender: Encoding | Rival
    decoding: Decoding  # a rival has no use for it
    shown: bool = False  # in the page's viewer


def points_of(plan: Plan, shape: tuple[int, ...], shown: bool) -> list[Point]:
    """The viewer shows the first trial of the rivals' study, or else of the measurements' one."""
    budget, sampling = plan.budget(shape), plan.samplings[0]
    points = list(_ratio_points(plan))
    on_bytes = list(_links(plan, "rivals", budget))
    for link in _links(plan, "measurements", budget):
        encoding = Encoding(plan.damage_ratio, seed=link.damage.seed, sampling=sampling)
        seen = shown and not link.trial and not on_bytes
        for decoding in (Decoding(), Decoding(error_block=False)):
            points.append(Point("measurements", link, encoding, decoding, seen))
    rivals = [
        Rival(codec, code, budget)
        for codec, format in FORMATS.items()
        for code in (None, *format.codes)
    ]
    for link in on_bytes:
        encoding = Encoding(size=budget, seed=link.damage.seed, sampling=sampling)
        senders: list[Encoding | Rival] = [encoding, *rivals]
        seen = shown and not link.trial
        points += [Point("rivals", link, sender, Decoding(), seen) for sender in senders]
    return points


def _ratio_points(plan: Plan) -> Iterator[Point]:
    """Solvers are compared unrefined, and not for adaptive sampling, where they all agree."""
    for sampling in plan.samplings:
        solvers = () if sampling == "adaptive" else plan.solvers
        for decoding in (*(Decoding(refine=False, solver=name) for name in solvers), Decoding()):
            for ratio in sorted(plan.ratios):
                encoding = Encoding(ratio, seed=plan.seed, sampling=sampling)
                yield Point("ratio", _clean(plan), encoding, decoding)


def _links(plan: Plan, study: str, budget: int) -> Iterator[Link]:
    """Every codec meets the same links. The clean one holds no chance, and is tried once."""
    channels = [c for c in CHANNELS.values() if c.name in plan.channels and c.study == study]
    if channels:
        yield _clean(plan)
    for channel in channels:
        for level in plan.levels(channel.name):
            for trial in range(plan.trials):
                damage = channel.damage(level, plan.seed + trial, budget)
                yield Link(channel.name, level, trial, damage)


def _clean(plan: Plan) -> Link:
    return Link(CLEAN, None, 0, Damage(seed=plan.seed))
