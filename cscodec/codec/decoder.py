"""Measurements to pixels, knowing nothing of what the link did."""

from dataclasses import dataclass, field, replace

import numpy as np

from cscodec.codec.damage.arrival import Arrival, arrival_of
from cscodec.codec.guard import guarded
from cscodec.codec.masking import unmask
from cscodec.codec.sampling.interface import Sensing
from cscodec.codec.sampling.registry import sensing_of
from cscodec.codec.settings import Decoding, Progress
from cscodec.codec.solving.efforts import EFFORTS, refinement_rounds
from cscodec.codec.solving.error_bars import error_bars
from cscodec.codec.solving.fit import first_fit
from cscodec.codec.solving.lgga import solve_tiles
from cscodec.codec.solving.plugged import plugged
from cscodec.codec.solving.refinement import plug_and_play
from cscodec.codec.threads import all_cores
from cscodec.codec.transform.picture import to_picture
from cscodec.codec.transform.planes import MEAN_STEPS, grey_level
from cscodec.stream.contents import Contents
from cscodec.stream.header import Header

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
    no_data: float | None = field(default=None, kw_only=True)
    """The value that marks missing samples in `image`, if the original named one."""


def decode_contents(contents: Contents, settings: Decoding, progress: Progress) -> Result:
    """From a file."""
    with all_cores():
        sensing = sensing_of(contents)
    arrival = arrival_of(contents, sensing, settings.error_block)
    result = decode_arrival(contents.header, sensing, arrival, settings, progress)
    unmask(result.image, contents.header)
    return replace(result, icc_profile=contents.icc_profile, no_data=contents.header.no_data)


def decode_arrival(
    header: Header, sensing: Sensing, arrival: Arrival, settings: Decoding, progress: Progress
) -> Result:
    """From any link: LGGA, plug-and-play refinement, error bars, pixels."""
    effort = EFFORTS[settings.effort]
    if settings.guarded:
        header = guarded(header, int(np.count_nonzero(~arrival.lost)))
    with all_cores():
        x = solve_tiles(
            sensing, arrival, settings.solver, effort.lgga, lambda done: progress(LGGA_SHARE * done)
        )
        fit = first_fit(sensing, header.wavelet, arrival, x)

        # The link is judged against the refined picture, even if that is not the one asked for.
        if sensing.batches and not (arrival.certain and (arrival.complete or not settings.refine)):
            effort = effort if settings.refine else EFFORTS["fast"]
            refined, fit = plug_and_play(
                x if settings.refine else x.copy(),
                fit,
                refinement_rounds(effort, sensing.tuning, arrival.certain),
                sensing.tuning.momentum,
                lambda done: progress(LGGA_SHARE + (1 - LGGA_SHARE) * done),
                plugged(settings.denoiser, np.divide(header.means, MEAN_STEPS)),
            )
            x = fit.within_power(refined) if settings.refine else x

        noises = ((extrinsic.batch, extrinsic.variance) for extrinsic in fit.extrinsics)
        left_out = sensing.left_out_energy() + header.dropped**2 * sensing.tiling.sizes()
        bars, belief = error_bars(noises, x, left_out), fit.belief
        del fit
        image = to_picture(x, header)
    progress(1)
    return Result(
        image=image,
        error_rate=belief.error_rate,
        noise_sigma=belief.noise**0.5,
        loss_rate=int(np.count_nonzero(arrival.lost)) / max(len(arrival.y), 1),
        thresholds=bars.reshape(-1, *sensing.tiling.grid) * (grey_level(header) * 2**header.shrink),
        icc_profile=None,
    )
