"""`cscodec send`."""

import math
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from typer import Option

from cscodec.api.sending import check_send_effort, read_for_sending
from cscodec.cli import options as o
from cscodec.cli.console import progress_bar, show
from cscodec.cli.facts import picture_facts, picture_words
from cscodec.cli.files import is_standard_output, load_picture, read_bytes, write_bytes
from cscodec.cli.radio import outlets
from cscodec.codec.settings import check_choice
from cscodec.errors import MAX_PIXELS, CodecError
from cscodec.images.drafts import JpegDraft
from cscodec.images.picture import Picture
from cscodec.images.pixels.resizing import within_side
from cscodec.transport.logs.ax25 import ui_header
from cscodec.transport.packets import PACKET_FORMATS
from cscodec.transport.ports import is_port, send_paced
from cscodec.transport.presets import LINKS, usual_interval
from cscodec.transport.recordings import SOUND_FORMATS, sound_bytes

SECONDS, RATE = 36, 48_000
PACKETS, PACKET_SIZE = 30, LINKS["ax25"].size


def send(
    image: Annotated[Path, typer.Argument(metavar="IMAGE", help="A picture, or - .")],
    out: Annotated[
        str,
        typer.Argument(
            metavar="OUT",
            help="Sound: .wav, .flac, .ogg or .mp3. Packets: .kiss, .hex, a folder, "
            "a serial port or tcp://HOST:PORT. Or - .",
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
    link: Annotated[
        str | None,
        Option(metavar="NAME", help=f"Packets: sized for one of {', '.join(LINKS)}."),
    ] = None,
    loss: Annotated[
        float | None,
        Option(help="Packets: the share, 0 to 0.9, that you expect to lose.  [default: any]"),
    ] = None,
    interval: Annotated[
        float | None,
        Option(help="A port or a TNC: seconds between packets.  [default: as at 1,200 baud]"),
    ] = None,
    baud: o.Baud = None,
    ax25: Annotated[
        str | None,
        Option(metavar="CALL", help="Packets: put each in an AX.25 UI frame from this call sign."),
    ] = None,
    label: Annotated[str, Option(help="Up to 16 characters, such as a call sign.")] = "",
    effort: Annotated[
        str, Option(metavar="fast|normal", help="fast saves time and memory on a small computer.")
    ] = "normal",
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
    check_send_effort(effort)
    to_port = is_port(out)
    target, named = Path(out), outlets.named_format(out, format_ or ("kiss" if to_port else None))
    for_sound = (seconds, rate) != (None, None)
    for_packets = to_port or any(
        option is not None for option in (packets, packet_size, ax25, link, loss)
    )
    if not to_port and (interval, baud) != (None, None):
        raise CodecError("--interval and --baud are for a serial port or tcp://HOST:PORT")
    if interval is not None and not 0 <= interval < math.inf:
        raise CodecError(f"--interval is a number of seconds, not {interval}")
    if to_port and named not in PACKET_FORMATS:
        raise CodecError(f"a port takes kiss or hex, not {named}")
    check_choice("--link", link := (link or "ax25").lower(), LINKS)
    if for_sound and for_packets:
        raise CodecError("--seconds and --rate are for sound, so they exclude the packet options")
    if named is None and target.suffix:
        suffixes = ", .".join(outlets.FORMATS[:-1])
        raise CodecError(f"cannot tell what to write from the name {target}; end it in .{suffixes}")
    as_sound = for_sound or (not for_packets and (named is None or named in SOUND_FORMATS))
    format_ = (outlets.sound_format if as_sound else outlets.packet_format)(target, named)
    header = b"" if ax25 is None else ui_header(ax25)
    if not to_port:
        outlets.check_outlet(target, format_, force)
    picture: Picture | JpegDraft
    if effort == "fast" and not max_side:
        picture = read_for_sending(read_bytes(image), max_pixels)
    else:
        picture = within_side(load_picture(image, max_pixels), max_side)

    facts: dict[str, Any] = {
        "input": str(image),
        "output": out if to_port else str(target),
        "format": format_,
    }
    facts |= {
        **picture_facts(np.broadcast_to(np.zeros((), picture.dtype), picture.shape)),
        "label": label,
    }
    if as_sound:
        from cscodec import send_sound

        seconds, rate = _or(seconds, SECONDS), _or(rate, RATE)
        with progress_bar("Encoding"):
            sound = send_sound(
                picture, seconds, rate, label=label, effort=effort, max_pixels=max_pixels
            )
        write_bytes(target, sound_bytes(sound, rate, format_), force)
        facts |= {"seconds": len(sound) / rate, "rate": rate}
        words = f"{len(sound) / rate:.1f} s of sound at {rate:,} Hz"
    else:
        from cscodec import send_packets

        count, size = _or(packets, PACKETS), _or(packet_size, LINKS[link].size)
        with progress_bar("Encoding"):
            sent = send_packets(
                picture, count, size, label=label, loss=loss, effort=effort, max_pixels=max_pixels
            )
        frames = [header + packet for packet in sent]
        if to_port:
            pace = _or(interval, LINKS[link].interval or usual_interval(len(frames[0])))
            with progress_bar("Sending") as progress:
                send_paced(
                    out, baud, [PACKET_FORMATS[format_]([f]) for f in frames], pace, progress
                )
        else:
            outlets.write_packets(target, frames, format_, force)
        facts |= {"packets": len(sent), "packet_size": max(map(len, sent)), "ax25": ax25}
        words = f"{len(sent):,} packets of {facts['packet_size']:,} bytes"
        words += f", each after {len(header)} bytes of AX.25" if header else ""
    show(
        facts,
        f"{facts['output']}: {picture_words(facts)} in {words}",
        json,
        is_standard_output(target),
    )


def _or(given: Any, default: float) -> Any:
    return default if given is None else given
