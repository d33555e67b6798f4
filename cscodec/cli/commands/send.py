"""`cscodec send`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from cscodec.cli import options as o
from cscodec.cli.console import progress_bar, show
from cscodec.cli.facts import picture_facts, picture_words
from cscodec.cli.files import is_standard_output, load_picture, write_bytes
from cscodec.cli.radio import outlets
from cscodec.errors import MAX_PIXELS, CodecError
from cscodec.images.pixels.resizing import within_side
from cscodec.transport.ax25 import ui_header
from cscodec.transport.recordings import SOUND_FORMATS, sound_bytes

SECONDS, RATE = 36, 48_000
PACKETS, PACKET_SIZE = 30, 256


def send(
    image: Annotated[Path, typer.Argument(metavar="IMAGE", help="A picture, or - .")],
    out: Annotated[
        str,
        typer.Argument(
            metavar="OUT",
            help="Sound: .wav, .flac, .ogg or .mp3. Packets: .kiss, .hex or a folder. Or - .",
        ),
    ],
    seconds: Annotated[
        float | None, Option(help=f"Sound: its length, 5 to 600.  [default: {SECONDS}]")
    ] = None,
    rate: Annotated[int | None, Option(help=f"Sound: samples a second.  [default: {RATE}]")] = None,
    packets: Annotated[int | None, Option(help=f"Packets: how many.  [default: {PACKETS}]")] = None,
    packet_size: Annotated[
        int | None, Option(help=f"Packets: bytes in each, 32 to 1500.  [default: {PACKET_SIZE}]")
    ] = None,
    ax25: Annotated[
        str | None,
        Option(metavar="CALL", help="Packets: put each in an AX.25 UI frame from this call sign."),
    ] = None,
    label: Annotated[str, Option(help="Up to 16 characters, such as a call sign.")] = "",
    format_: Annotated[
        str | None,
        Option(
            "--format", metavar="wav|kiss|hex|...", help="In place of OUT's name, as for a pipe."
        ),
    ] = None,
    max_side: o.MaxSide = None,
    max_pixels: o.MaxPixels = MAX_PIXELS,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Turn a picture into sound for a voice radio, or into packets that each stand alone.

    OUT's name says which. `-` is standard output, and takes WAV, or KISS with a packet option.
    """
    target, named = Path(out), outlets.named_format(out, format_)
    for_sound = (seconds, rate) != (None, None)
    for_packets = (packets, packet_size, ax25) != (None, None, None)
    if for_sound and for_packets:
        raise CodecError("--seconds and --rate are for sound, so they exclude the packet options")
    if named is None and target.suffix:
        suffixes = ", .".join(outlets.FORMATS[:-1])
        raise CodecError(f"cannot tell what to write from the name {target}; end it in .{suffixes}")
    as_sound = for_sound or (not for_packets and (named is None or named in SOUND_FORMATS))
    format_ = (outlets.sound_format if as_sound else outlets.packet_format)(target, named)
    header = b"" if ax25 is None else ui_header(ax25)
    outlets.check_outlet(target, format_, force)
    picture = within_side(load_picture(image, max_pixels), max_side)

    facts: dict[str, Any] = {"input": str(image), "output": str(target), "format": format_}
    facts |= {**picture_facts(picture.pixels), "label": label}
    if as_sound:
        from cscodec import send_sound

        seconds, rate = _or(seconds, SECONDS), _or(rate, RATE)
        with progress_bar("Encoding"):
            sound = send_sound(picture, seconds, rate, label=label, max_pixels=max_pixels)
        write_bytes(target, sound_bytes(sound, rate, format_), force)
        facts |= {"seconds": len(sound) / rate, "rate": rate}
        words = f"{len(sound) / rate:.1f} s of sound at {rate:,} Hz"
    else:
        from cscodec import send_packets

        count, size = _or(packets, PACKETS), _or(packet_size, PACKET_SIZE)
        with progress_bar("Encoding"):
            sent = send_packets(picture, count, size, label=label, max_pixels=max_pixels)
        outlets.write_packets(target, [header + packet for packet in sent], format_, force)
        facts |= {"packets": len(sent), "packet_size": max(map(len, sent)), "ax25": ax25}
        words = f"{len(sent):,} packets of {facts['packet_size']:,} bytes"
        words += f", each after {len(header)} bytes of AX.25" if header else ""
    show(facts, f"{target}: {picture_words(facts)} in {words}", json, is_standard_output(target))


def _or(given: Any, default: int) -> Any:
    return default if given is None else given
