"""`cscodec corrupt`."""

from pathlib import Path
from typing import Annotated

import typer

from cscodec.api.reading import read_stream
from cscodec.channel import Damage
from cscodec.cli import options as o
from cscodec.cli.console import complain, show
from cscodec.cli.files import check_target, is_standard_output, name_of, read_bytes, write_bytes
from cscodec.errors import MAX_PIXELS


def corrupt(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A stream, or - .")],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="Its damaged copy, or - .")],
    errors: o.Errors = 0,
    error_scale: o.ErrorScale = 1,
    snr: o.Snr = None,
    erasures: o.Erasures = 0,
    ber: o.Ber = 0,
    burst: o.Burst = 0,
    truncate: o.Truncate = 0,
    seed: o.Seed = 0,
    max_pixels: o.MaxPixels = MAX_PIXELS,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Damage a stream as a link would.

    Errors, noise and erasures act on the measurements, which are then stored as floats. After
    that, --ber, --burst and --truncate act on the whole file. The copy holds no record of either.
    """
    damage = Damage(errors, error_scale, snr, erasures, ber, burst, truncate, seed)
    data = read_bytes(source)
    stream = read_stream(data, name_of(source), max_pixels)
    check_target(target, force)
    damaged = damage.to_stream(stream).to_bytes() if damage.touches_measurements else data
    damaged = damage.to_bytes(damaged)
    write_bytes(target, damaged, force)

    done = (
        (errors, f"errors of {error_scale:g} x rms in {100 * errors:g}% of the measurements"),
        (snr is not None, f"noise at {snr or 0:g} dB SNR"),
        (erasures, f"{100 * erasures:g}% of the measurements lost"),
        (ber, f"{100 * ber:g}% of the bits flipped"),
        (burst, f"a burst of {burst:,} bytes"),
        (truncate, f"the last {100 * truncate:g}% cut off"),
    )
    summary = "; ".join(words for amount, words in done if amount)
    if not summary:
        complain("warning", "no damage was asked for, so this is a plain copy")
    facts = {"input": str(source), "output": str(target), "bytes": len(damaged), **vars(damage)}
    show(facts, f"{target}: {summary or 'no damage'}", json, aside=is_standard_output(target))
