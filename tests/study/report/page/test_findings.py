from cscodec.study.report.page.findings import finding
from cscodec.study.report.page.sweeps import Sweep, decibels, spread

FAILED, EXACT = "failed", "exact"
GREY = 11.0


def row(score, trial=0):
    psnr = {FAILED: GREY, EXACT: None}.get(score, score)
    return {"psnr": psnr, "identical": score == EXACT, "failed": score == FAILED, "trial": trial}


def found(**scores):
    ticks = ["clean", "1%", "2%", "5%"][: len(scores["cscodec"])]
    lines = {name: [[row(score)] for score in line] for name, line in scores.items()}
    return finding(Sweep("ber", "Bit errors", "", ticks, lines))


def test_ranges_follow_the_winner():
    said = found(cscodec=[33, 32, 31, 29], bare=[38, 12, FAILED, FAILED], coded=[35, 35, 35, 13])
    assert said.ranges == [
        "On a clean link, bare is best with 38.0 dB; cscodec has 33.0 dB.",
        "From 1% to 2%, coded is best with 35.0 dB; cscodec has 32.0 to 31.0 dB.",
        "At 5%, cscodec is best with 29.0 dB; no rival has more than 13.0 dB.",
    ]
    assert said.answer == "It depends"
    assert said.reason == (
        "If the level is known before sending, cscodec is best at 5%, and elsewhere a rival is "
        "better, by up to 5.0 dB. If not, the safest rival is coded, and cscodec is between "
        "4.0 dB behind it and 16.0 dB ahead."
    )


def test_a_safe_rival_does_not_hide_a_stronger_one():
    said = found(cscodec=[31, 31, 23], weak=[37, 9, 9], layered=[30, 29, 22], strong=[28, 28, 28])
    assert "the safest rival is layered, and cscodec is 1.0 to 2.0 dB ahead of it." in said.reason
    assert "on average is strong, and cscodec is between 5.0 dB behind it and 3.0" in said.reason


def test_the_answer_is_yes_only_if_no_rival_is_ever_ahead():
    said = found(cscodec=[33, 30, 25], sstv=[27, 20, 18])
    assert (said.answer, said.reason) == (
        "Yes",
        "cscodec is 6.0 to 10.0 dB ahead of sstv.",
    )
    assert said.ranges[1].endswith("sstv has 20.0 to 18.0 dB.")
    assert found(cscodec=[33, 30, 25], sstv=[33.2, 20, 18]).answer == "It depends"


def test_the_answer_is_no_if_one_rival_serves_every_level():
    said = found(cscodec=[33, 32, 29], bare=[39, FAILED, FAILED], coded=[34, 34, 34])
    assert (said.answer, said.reason) == (
        "No",
        "One fixed choice, coded, is 1.0 to 5.0 dB ahead of cscodec.",
    )
    said = found(cscodec=[33, 32, 29], coded=[32.5, 32.5, 32.5])
    assert said.answer == "No"
    assert "between 0.5 dB behind cscodec and 3.5 dB ahead" in said.reason


def test_a_winner_that_returns_gets_no_range_over_the_gap():
    ranges = found(cscodec=[30, 30, 20, 30], rival=[25, 25, 25, 25]).ranges
    assert [line[:2] for line in ranges] == ["On", "At", "At", "At"]


def test_ties_have_no_winner():
    said = found(cscodec=[EXACT, 30], one=[EXACT, 30.01], two=[EXACT, 20])
    assert said.ranges == [
        "On a clean link, 3 codecs tie, cscodec among them, with exact pictures.",
        "At 1%, cscodec and one tie with 30.0 dB.",
    ]
    assert said.answer == "It depends"


def test_failures_never_win():
    assert found(cscodec=[30, 25, FAILED, FAILED], rival=[30, FAILED, FAILED, 7]).ranges[1:] == [
        "At 1%, cscodec is best with 25.0 dB; no rival gives a picture.",
        "From 2% to 5%, no codec does better than a blank grey picture.",
    ]
    assert found(cscodec=[30, FAILED], rival=[30, 20]).ranges[1].endswith("cscodec has no picture.")
    assert found(cscodec=[FAILED, FAILED], rival=[7, 7]).answer == "No"


def test_the_spread_is_over_trials_and_an_exact_picture_is_finite():
    rows = [row(20, 0), row(40, 0), row(EXACT, 1), row(20, 1)]
    assert spread(rows, decibels) == (45, 30, 60)
    assert spread(rows, lambda row: None) is None
