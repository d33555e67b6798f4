"""`cscodec report`."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from cscodec.cli import options as o
from cscodec.cli.console import progress_bar, show
from cscodec.cli.studies import JOURNAL, Jobs, Scheduler, output_folder
from cscodec.errors import MAX_PIXELS, CodecError
from cscodec.sparse.blas import cores

NAME_LISTS = ("studies", "samplings", "solvers", "channels")


def _list(help: str) -> Any:
    return Option(metavar="A,B,...", help=help)


def report(
    images: Annotated[list[Path], Argument(metavar="IMAGES...", help="Image files or folders.")],
    out: Annotated[Path, Option(metavar="DIR", help="Folder for the page and its data.")],
    quick: Annotated[bool, Option("--quick", help="Fewer levels, solvers and trials.")] = False,
    studies: Annotated[
        str | None, _list("Of ratio, measurements, rivals, sound and packets.  [default: all]")
    ] = None,
    decoder: Annotated[
        list[str] | None,
        Option(
            metavar="FILE.py:FUNCTION",
            help="Your f(operator, y, shape), or MODULE:FUNCTION, beside ours. Repeatable.",
        ),
    ] = None,
    ratios: Annotated[str | None, _list("Ratios to compare samplings and solvers at.")] = None,
    samplings: Annotated[
        str | None,
        _list("Of adaptive, allocated, joint, compound, gaussian. The first meets damage."),
    ] = None,
    solvers: Annotated[str | None, _list("Of l1, lga, lgga, algga and auto.")] = None,
    channels: Annotated[
        str | None,
        _list(
            "Of sound, fading, packets, ber, burst, truncate, errors, snr and erasures."
            "  [default: all]"
        ),
    ] = None,
    sound_snr: Annotated[str | None, _list("SNRs of a steady voice radio, in dB.")] = None,
    fading_snr: Annotated[str | None, _list("SNRs of a fading voice radio, in dB.")] = None,
    fading: Annotated[
        str | None, Option(metavar="KIND", help="good, moderate or poor.  [default: poor]")
    ] = None,
    lost: Annotated[str | None, _list("Shares of the packets lost, 0 to 1.")] = None,
    packets: Annotated[
        int | None, Option(help="Packets that every codec may send.  [default: 30]")
    ] = None,
    packet_size: Annotated[int | None, Option(help="Bytes in each packet.  [default: 256]")] = None,
    ber: Annotated[str | None, _list("Shares of the bits flipped, 0 to 1.")] = None,
    burst: Annotated[str | None, _list("Burst lengths, as shares of the bytes allowed.")] = None,
    truncate: Annotated[str | None, _list("Shares of the file cut from its end.")] = None,
    errors: Annotated[str | None, _list("Shares of the measurements that get an error.")] = None,
    snr: Annotated[str | None, _list("Signal-to-noise ratios of the measurements, in dB.")] = None,
    erasures: Annotated[str | None, _list("Shares of the measurements lost.")] = None,
    bpp: Annotated[
        float | None, Option(help="Bits for each pixel that every codec may send.  [default: 1]")
    ] = None,
    damage_ratio: Annotated[
        float | None, Option(help="The ratio for errors, snr and erasures.  [default: 0.25]")
    ] = None,
    trials: Annotated[
        int | None, Option(min=1, help="For each level of damage.  [default: 3; 2 if quick]")
    ] = None,
    max_side: Annotated[
        int | None,
        Option(
            min=0,
            help="Shrink larger pictures to this side; 0 keeps them.  [default: 320; 256 if quick]",
        ),
    ] = None,
    seed: o.Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    max_pixels: o.MaxPixels = MAX_PIXELS,
    force: o.Force = False,
) -> None:
    """Compare cscodec with total variation, your own decoder, AVIF and SSTV, on your images.

    Writes index.html, results.json and results.csv. An interrupted run resumes.
    """
    from cscodec.images.output import write_whole
    from cscodec.study.methods import TOTAL_VARIATION, find_method
    from cscodec.study.report.files import FOLDERS, MAIN_FILES, PAGE, report_files
    from cscodec.study.report.plan import QUICK, ReportPlan
    from cscodec.study.report.running import measure
    from cscodec.study.report.subjects import load_subjects, printable

    options = {
        "studies": studies,
        **{"ratios": ratios, "samplings": samplings, "solvers": solvers, "channels": channels},
        **{"sound_snr": sound_snr, "fading_snr": fading_snr, "fading": fading},
        **{"lost": lost, "packets": packets, "packet_size": packet_size},
        **{"ber": ber, "burst": burst, "truncate": truncate},
        **{"errors": errors, "snr": snr, "erasures": erasures, "damage_ratio": damage_ratio},
        **{"bpp": bpp, "trials": trials, "max_side": max_side, "seed": seed},
    }
    given = {name: value for name, value in options.items() if value is not None}
    plan = replace(QUICK if quick else ReportPlan(), **{n: _parsed(n, v) for n, v in given.items()})
    words = ["cscodec", "report", *map(str, images), "--out", str(out), *["--quick"] * quick]
    for name, value in given.items():
        words += [_flag(name), str(value)]
    methods = [find_method(given) for given in dict.fromkeys(decoder or ())]
    names = ["cscodec", TOTAL_VARIATION.name, *(method.name for method in methods)]
    if taken := [name for name in names if names.count(name) > 1]:
        raise CodecError(f"two decoders are named {taken[0]}; rename your function")
    if methods and not {"ratio", "measurements"} & {*plan.studies}:
        raise CodecError("--decoder joins the studies ratio and measurements; name one of them")
    words += [word for given in decoder or () for word in ("--decoder", given)]
    subjects, skipped = load_subjects(images, plan.max_side, max_pixels)

    # A run that was stopped while it wrote its files may write them again.
    force = force or ((out / JOURNAL).exists() and not (out / PAGE).exists())
    with output_folder(out, MAIN_FILES, force) as journal:
        for folder in (out / name for name in FOLDERS):
            _check_folder(folder, force)
        with progress_bar("Measuring") as progress:
            study = measure(
                plan,
                subjects,
                journal,
                methods=methods,
                jobs=jobs or cores(),
                scheduler=scheduler,
                progress=progress,
            )
        for name, data in report_files(study, printable(shlex.join(words)), skipped).items():
            (out / name).parent.mkdir(exist_ok=True)
            write_whole(out / name, data, force)
    count = f"{len(subjects)} image{'s' * (len(subjects) > 1)}"
    show({}, f"Wrote {out / PAGE}, from {len(study.rows):,} trials on {count}.", json=False)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _parsed(name: str, value: Any) -> Any:
    """An option's value, with a list split at its commas and each item kept once."""
    if name == "fading" or not isinstance(value, str):
        return value
    items = [item.strip() for item in value.split(",")]
    try:
        return tuple(dict.fromkeys(items if name in NAME_LISTS else map(float, items)))
    except ValueError:
        raise CodecError(
            f"{_flag(name)} takes numbers with commas between, not {value!r}"
        ) from None


def _check_folder(folder: Path, force: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise CodecError(f"{folder} is not a folder")
    if not force and folder.exists() and any(folder.iterdir()):
        raise CodecError(f"{folder} is not empty; use --force to write into it")
