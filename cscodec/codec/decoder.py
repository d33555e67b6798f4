"""A stream's contents to pixels, knowing nothing of what the link did."""

from dataclasses import dataclass

import numpy as np

from cscodec.codec.batch import Batch
from cscodec.codec.efforts import EFFORTS, refinement_rounds, repeated
from cscodec.codec.error_bars import left_out_energy, thresholds, unmeasured_thresholds
from cscodec.codec.lgga import solve
from cscodec.codec.planes import grey_level, to_image
from cscodec.codec.receiver import Receiver
from cscodec.codec.refinement import Refinement
from cscodec.codec.sensing import read_sensing
from cscodec.codec.settings import Decoding, Progress
from cscodec.codec.threads import all_cores, each
from cscodec.codec.wavelet import synthesise
from cscodec.stream.contents import Contents

# Of the progress bar; the rest is refinement.
LGGA_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Result:
    """A decoded picture, and the decoder's own estimates of the damage."""

    image: np.ndarray
    """With the shape and dtype that were encoded."""
    error_rate: float
    """The estimated share of wrong measurements among those that arrived."""
    noise_sigma: float
    """The estimated standard deviation of the link's noise, in the units of the measurements."""
    loss_rate: float
    """The share of the measurements that are known to be lost."""
    thresholds: np.ndarray
    """`(planes, tile rows, tile columns)`: error bars on each tile's ℓ2 error, in sample values."""
    icc_profile: bytes | None
    """The colour profile, if the stream carried one and it arrived whole."""


def decode_contents(contents: Contents, settings: Decoding, progress: Progress) -> Result:
    header = contents.header
    with all_cores():
        sensing = read_sensing(header, contents.side, len(contents.measurements))
        tiling, left_out = sensing.tiling, left_out_energy(sensing)
        receiver = Receiver(contents, sensing, settings.error_block)
        coefficients = np.zeros((header.planes, tiling.height, tiling.width), np.float32)
        effort = EFFORTS[settings.effort]

        def solve_batch(batch: Batch) -> None:
            x = solve(receiver.problem(batch), tiling, settings.solver, effort.lgga, left_out)
            batch.put(coefficients, x)

        for first in range(0, len(sensing.batches), 16):
            progress(LGGA_SHARE * first / len(sensing.batches))
            each(solve_batch, sensing.batches[first : first + 16])

        # The link is judged against the refined picture, even if that is not the one asked for.
        start = coefficients if settings.refine else coefficients.copy()
        refinement = Refinement(start, header, sensing, receiver)
        effort = effort if settings.refine else EFFORTS["fast"]
        rounds = refinement_rounds(effort, header, receiver.certain)
        if not sensing.batches or (receiver.certain and (receiver.complete or not settings.refine)):
            rounds = []
        for index, round_ in enumerate(rounds):
            progress(LGGA_SHARE + (1 - LGGA_SHARE) * index / len(rounds))
            for step in repeated(round_, receiver.spoilt):
                refinement.step(step)
        if settings.refine:
            coefficients = refinement.finish()

        bars = unmeasured_thresholds(left_out)
        for evidence in refinement.evidence:
            batch = evidence.batch
            x = batch.take(coefficients)
            bars[batch.plane, batch.tiles] = thresholds(batch, x, evidence.noise, left_out)
        del refinement
        each(lambda c: np.copyto(c, synthesise(c, header.wavelet, tiling.levels)), coefficients)
    image = to_image(coefficients, header)
    progress(1)
    return Result(
        image=image,
        error_rate=receiver.error_rate,
        noise_sigma=receiver.noise**0.5,
        loss_rate=contents.lost / max(len(contents.measurements), 1),
        thresholds=bars.reshape(-1, *tiling.grid) * grey_level(header),
        icc_profile=contents.icc_profile,
    )
