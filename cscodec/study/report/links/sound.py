"""The codecs of the `sound` study. Both have Robot 36's airtime, and the same radio."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cscodec.api.sound import send_sound
from cscodec.channel import Radio
from cscodec.errors import MAX_PIXELS
from cscodec.images.scores import psnr
from cscodec.links.sound.listener import Listener
from cscodec.study.baselines.robot36 import RATE, SECONDS, robot36_over, smoothed
from cscodec.study.report.links.senders import OURS, Trip, own_trip
from cscodec.study.tables import Row


@dataclass(frozen=True)
class OwnSound:
    cost: ClassVar[float] = 3

    @property
    def columns(self) -> Row:
        return {"codec": OURS, "seconds": SECONDS}

    def trips(self, pixels: np.ndarray, links: Sequence[Radio]) -> Iterator[Trip]:
        sound = send_sound(pixels, SECONDS, RATE)
        for radio in links:
            listener = Listener(RATE, MAX_PIXELS)
            heard = [*listener.feed(radio.apply(sound, RATE)), *listener.finish()]
            yield own_trip(heard[0] if heard else None, "no transmission was heard")


@dataclass(frozen=True)
class Robot36:
    cost: ClassVar[float] = 0.5

    @property
    def columns(self) -> Row:
        return {"codec": "robot36", "seconds": SECONDS}

    def trips(self, pixels: np.ndarray, links: Sequence[Radio]) -> Iterator[Trip]:
        for radio in links:
            if heard := robot36_over(pixels, radio):
                score = psnr(pixels, smoothed(heard.image, pixels))
                facts = {
                    "setting": heard.setting,
                    "start_given": heard.start_given,
                    "smoothed_psnr": score if math.isfinite(score) else None,
                }
                yield heard.image, facts
            else:
                yield None, {"failure": "no picture, even with the start given"}
