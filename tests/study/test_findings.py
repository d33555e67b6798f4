from cscodec.study.report.page.findings import findings
from cscodec.study.report.page.sweeps import Sweep, decibels, spread

FAILED, EXACT = "failed", "exact"
GREY = 11.0


def row(score, trial=0):
    psnr = {FAILED: GREY, EXACT: None}.get(score, score)
    return {"psnr": psnr, "identical": score == EXACT, "failed": score == FAILED, "trial": trial}


def said(**scores):
    """The sentences on the clean link, on the damage and on choosing in advance."""
    ticks = ["clean", "1%", "2%", "5%"][: len(scores["cscodec"])]
    lines = {name: [[row(score)] for score in line] for name, line in scores.items()}
    sweep = Sweep("ber", "Bit errors", "", ticks, lines)
    return [" ".join(finding.lines) for finding in findings([sweep])]


def test_ranges_follow_the_winner():
    clean, ranges, advance = said(
        cscodec=[33, 32, 31, 29], bare=[38, 12, FAILED, FAILED], coded=[35, 35, 35, 13]
    )
    assert clean == "Bare is best with 38.0 dB; cscodec has 33.0 dB."
    assert ranges == (
        "From 1% to 2%, coded is best with 35.0 dB; cscodec has 32.0 to 31.0 dB. "
        "At 5%, cscodec is best with 29.0 dB; no rival has more than 13.0 dB."
    )
    assert "must be chosen before sending" in advance
    assert "cscodec is at worst 5.0 dB behind" in advance
    assert "coded, is at worst 16.0 dB behind" in advance


def test_a_winner_that_returns_gets_no_range_over_the_gap():
    ranges = said(cscodec=[30, 30, 20, 30], rival=[25, 25, 25, 25])[1]
    assert ranges.count("At ") == 3
    assert "From" not in ranges


def test_ties_have_no_winner():
    clean, ranges, _ = said(cscodec=[EXACT, 30], one=[EXACT, 30.01], two=[EXACT, 20])
    assert clean == "3 codecs tie, cscodec among them, with exact pictures."
    assert ranges == "At 1%, cscodec and one tie with 30.0 dB."


def test_failures_never_win():
    ranges = said(cscodec=[30, 25, FAILED, FAILED], rival=[30, FAILED, FAILED, 7])[1]
    assert ranges == (
        "At 1%, cscodec is best with 25.0 dB; no rival gives a picture. "
        "From 2% to 5%, no codec does better than a blank grey picture."
    )
    assert said(cscodec=[30, FAILED], rival=[30, 20])[1].endswith("cscodec has no picture.")


def test_the_spread_is_over_trials_and_an_exact_picture_is_finite():
    rows = [row(20, 0), row(40, 0), row(EXACT, 1), row(20, 1)]
    assert spread(rows, decibels) == (45, 30, 60)
    assert spread(rows, lambda row: None) is None
