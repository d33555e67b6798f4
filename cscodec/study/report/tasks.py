"""The work that goes to a process: several trials of one picture that share an encoding."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from cscodec.codec.settings import Encoding
from cscodec.errors import CodecError
from cscodec.images.picture import Picture
from cscodec.images.scores import psnr, ssim
from cscodec.study.baselines.rivals import Rival
from cscodec.study.report.frames import preview, tile_map
from cscodec.study.report.points import Point
from cscodec.study.report.subjects import Subject
from cscodec.study.trial import mid_grey, receive, send

Outcome = dict[str, Any]
"""What was measured at a point, and for one that is shown, a "preview" and perhaps "maps"."""


@dataclass(frozen=True, eq=False)
class Task:
    subject: Subject
    sender: Encoding | Rival
    points: list[Point]


def run_task(task: Task) -> list[Outcome]:
    """An outcome for each of the task's points."""
    pixels, sender = task.subject.pixels, task.sender
    if isinstance(sender, Rival):
        return list(_rival_outcomes(pixels, sender, task.points))
    try:
        return list(_own_outcomes(pixels, sender, task.points))
    except CodecError as fault:
        raise CodecError(f"{task.subject.name}: {fault}") from fault


def _own_outcomes(pixels: np.ndarray, encoding: Encoding, points: list[Point]) -> Iterator[Outcome]:
    sending = send(Picture(pixels), encoding)
    tile = sending.contents.header.span
    for point in points:
        trial = receive(sending, point.link.damage, point.decoding)
        outcome: Outcome = dict(trial.facts)
        if point.shown:
            outcome["preview"] = preview(trial.image)
        if point.shown and trial.result and trial.tile_errors is not None:
            outcome["maps"] = {
                "tile": tile,
                "errors": tile_map(trial.tile_errors, pixels.shape, tile),
                "bars": tile_map(trial.result.thresholds, pixels.shape, tile),
            }
        yield outcome


def _rival_outcomes(pixels: np.ndarray, rival: Rival, points: list[Point]) -> Iterator[Outcome]:
    file = rival.encode(pixels)
    size = rival.sent_size(file) if file else 0
    grey = mid_grey(pixels)

    # Many trials end in the same file, or in no picture, and these are scored once.
    @cache
    def judged(data: bytes | None, shown: bool) -> Outcome:
        image = rival.decode(file, data, pixels.shape) if file and data is not None else grey
        if image is None:
            return judged(None, shown)
        scores = {"psnr": psnr(pixels, image), "ssim": ssim(pixels, image), "failed": data is None}
        return {**scores, "preview": preview(image)} if shown else scores

    for point in points:
        outcome = judged(rival.carry(file, point.link.damage) if file else None, point.shown)
        failure = "no picture of the right size" if file else "no file fits the budget"
        yield outcome | {
            "bytes": size,
            "bpp": 8 * size / (pixels.shape[0] * pixels.shape[1]),
            "setting": file and file.setting,
            "failure": failure if outcome["failed"] else None,
        }
