"""What each effort spends its time on."""

from functools import partial

import numpy as np

from cscodec.codec.lgga import Schedule
from cscodec.codec.refinement import Round
from cscodec.codec.sensing import Sensing
from cscodec.codec.settings import Decoding
from cscodec.codec.shrinkage import grids, shrink_blocks


def lgga_schedule(settings: Decoding) -> Schedule:
    return Schedule(15, 0, 0) if settings.effort == "fast" else Schedule(40, 20, 4)


def refinement_rounds(settings: Decoding, sensing: Sensing, certain: bool) -> list[Round]:
    if not sensing.batches or (certain and not settings.refine):
        return []
    strengths = np.geomspace(6, 1, 6 if settings.effort == "fast" else 12)
    return [
        Round(partial(shrink_blocks, chosen=grids((8,) * 4, index)), strength)
        for index, strength in enumerate(strengths)
    ]
