"""Each number and comparison that the paper states, set beside what was measured."""

import math
from dataclasses import dataclass

from cscodec.study.paper.figures import NOISE_LEVELS, Figure, SuccessCurve
from cscodec.study.paper.results import Z_95, Results

PAPER_TRIALS = 200
# Two curves coincide if they pass one half within this many entries of each other, and one
# leads if it is further ahead than LEAD. At 200 trials a crossing is good to about one entry.
COINCIDE = 3.0
LEAD = 1.0
# The paper puts no number on stability. Here it is to keep this share of the noiseless crossing.
STABLE = 0.9


@dataclass(frozen=True)
class Check:
    """One statement of the paper."""

    figure: str
    statement: str
    measured: str
    holds: bool | None  # None if too few trials left a curve without a crossing


def check_paper(figures: list[Figure], results: Results) -> list[Check]:
    """Test every statement of the paper, in the order of its figures."""
    by_name = {figure.name: figure for figure in figures}

    def half(figure: str, case: str, method: str) -> float:
        return results.crossing(by_name[figure].curve(case, method))

    def rate(figure: str, statement: str, curve: SuccessCurve, k: int, stated: float) -> Check:
        ours = results.successes[curve.points[k]] / results.trials
        # Both rates are estimates, so the test is of two samples from one distribution.
        pooled = (ours * results.trials + stated * PAPER_TRIALS) / (results.trials + PAPER_TRIALS)
        spread = math.sqrt(pooled * (1 - pooled) * (1 / results.trials + 1 / PAPER_TRIALS))
        return Check(figure, statement, f"{ours:.3f}", abs(ours - stated) <= Z_95 * spread)

    narrow, wide = (by_name["figure2"].curve(f"N = {size}", "lga") for size in (256, 384))
    a, a_wide = results.crossing(narrow), results.crossing(wide)
    mixed = by_name["figure1"].curve("k + r = 57", "lga")
    rates = results.rates(mixed)
    first, last = rates[:3].mean(), rates[-3:].mean()
    checks = [
        Check(
            "figure1",
            "With k + r = 57, A does better when most are errors",
            f"{first:.3f} against {last:.3f}",
            bool(first > last),
        ),
        rate(
            "figure1", "A recovers 0.82 at k = 57, r = 0 when it looks for errors", mixed, 57, 0.82
        ),
        rate("figure2", "A recovers 0.82 at k = 57, N = 384", wide, 57, 0.82),
        rate("figure2", "A recovers nearly all at k = 57, N = 256", narrow, 57, 1),
        rate("figure2", "A recovers 0.82 at k = 68, N = 256", narrow, 68, 0.82),
        rate("figure2", "A recovers 0.5 at k = 74, N = 256", narrow, 74, 0.5),
    ]

    b = {r: half("figure3", f"r = {r}", "lgga") for r in (1, 5, 15, 45, 90)}
    checks += [
        _alike("figure3", "B with 5 errors matches A with none at N = 384", b[5], a_wide),
        _alike("figure3", "In k + r, B with 1 error matches A at N = 256", b[1] + 1, a),
        _alike("figure3", "In k + r, B with 15 errors is near A at N = 384", b[15] + 15, a_wide),
        _alike("figure3", "In k + r, B with 45 errors is near A at N = 384", b[45] + 45, a_wide),
        _leads("figure3", "In k + r, B with 90 errors beats A at N = 256", b[90] + 90, a),
    ]
    four = [half("figure4", "four sources", method) for method in ("lgga", "lga")]
    checks.append(_leads("figure4", "B beats A on four sources", *four))
    compound = half("figure5", "compound", "lgga")
    checks.append(_leads("figure5", "B on a compound matrix beats A on a plain one", compound, a))

    for second in (37, 15, 5, 1):
        known, blind = (half("figure6", f"k₂ = {second}", m) for m in ("lgga", "algga"))
        if second >= 15:
            checks.append(_alike("figure6", f"C matches B at k₂ = {second}", blind, known))
        else:
            checks.append(_leads("figure6", f"C beats A at k₂ = {second}", blind, a))
            checks.append(_leads("figure6", f"B beats C at k₂ = {second}", known, blind))
    for second in (37, 5):
        clean, *noisy = (
            half("figure7", f"k₂ = {second}, σ = {s:g}", "algga") for s in NOISE_LEVELS
        )
        for sigma, value in zip(NOISE_LEVELS[1:], noisy, strict=True):
            statement = f"C at k₂ = {second} is stable at σ = {sigma:g}"
            checks.append(_compared("figure7", statement, value, clean, value >= STABLE * clean))

    plain = half("claim1", "no errors", "l1")
    checks.append(_alike("claim1", "Plain ℓ1 matches B with 15 errors", plain, b[15]))
    for scale in (0.1, 10):
        value = half("claim2", f"errors × {scale:g}", "lgga")
        checks.append(_leads("claim2", f"15 errors × {scale:g} are easier for B", value, b[15]))
    for second in (5, 1):
        unscaled = half("claim3", f"k₂ = {second}", "algga")
        for scale in (0.1, 10):
            value = half("claim3", f"k₂ = {second}, × {scale:g}", "algga")
            statement = f"The second block × {scale:g} helps C at k₂ = {second}"
            checks.append(_leads("claim3", statement, value, unscaled))
    best = half("claim3", "k₂ = 1, × 10", "algga"), half("claim3", "k₂ = 1", "lgga")
    checks.append(_alike("claim3", "At k₂ = 1, C with the second block × 10 matches B", *best))
    return checks


def _alike(figure: str, statement: str, one: float, other: float) -> Check:
    return _compared(figure, statement, one, other, abs(one - other) <= COINCIDE)


def _leads(figure: str, statement: str, one: float, other: float) -> Check:
    return _compared(figure, statement, one, other, one - other > LEAD)


def _compared(figure: str, statement: str, one: float, other: float, holds: bool) -> Check:
    if math.isnan(one - other):
        return Check(figure, statement, "a curve does not pass one half", None)
    return Check(figure, statement, f"{one:.1f} against {other:.1f}", holds)
