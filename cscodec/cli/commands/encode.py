"""`cscodec encode`."""

from functools import partial
from typing import Annotated, Any

import typer

from cscodec.api.encoding import as_sent, to_measure
from cscodec.cli import options as o
from cscodec.cli.batch import run_batch
from cscodec.cli.encoding import with_encoding_options
from cscodec.cli.facts import picture_words, size_words, stream_facts
from cscodec.cli.files import Transfer, check_target, load_picture, plan_transfers, write_bytes
from cscodec.codec.encoder import encode_masked
from cscodec.codec.settings import Encoding, Progress
from cscodec.errors import MAX_PIXELS
from cscodec.images.finding import IMAGE_SUFFIXES
from cscodec.stream.stream import Stream


@with_encoding_options
def encode(
    paths: Annotated[
        list[str],
        typer.Argument(metavar="IN [OUT]", help="Images or folders, then a file or a folder."),
    ],
    *,
    encoding: Encoding,
    out: o.OutFolder = None,
    jobs: o.Jobs = 1,
    max_pixels: o.MaxPixels = MAX_PIXELS,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Turn images into .csc streams.

    Without OUT, each goes beside its image. `-` is standard input or output.
    """
    work = partial(_encode_file, encoding, max_pixels, force)
    run_batch("Encoding", work, plan_transfers(paths, out, IMAGE_SUFFIXES), jobs, json)


def _encode_file(
    encoding: Encoding, max_pixels: int, force: bool, transfer: Transfer, progress: Progress
) -> tuple[dict[str, Any], str]:
    picture = as_sent(load_picture(transfer.source, max_pixels), encoding)
    target = transfer.target_with(".csc")
    check_target(target, force)
    progress(0.1)
    stream = Stream(encode_masked(to_measure(picture, encoding), encoding, picture.icc_profile))
    progress(0.9)
    data = stream.to_bytes()
    write_bytes(target, data, force)
    facts = {
        "input": str(transfer.source),
        "output": str(target),
        **stream_facts(stream, len(data)),
    }
    return facts, f"{target}: {picture_words(facts)}, {size_words(facts)}"
