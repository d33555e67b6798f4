"""The process that lists sound cards, records from one or plays on one, through PortAudio."""

import os
import re
import threading
import time
from typing import Any

from cscodec.errors import CodecError
from cscodec.transport.rig.processes import ParentProcess

RATE = 48_000
BLOCK_SECONDS = 0.1
# The cards' buffers: more survives a busier computer, and less keeps the transmitter keyed in vain.
BUFFER_SECONDS = 0.25
# Silence after the sound, beyond the latency that the card admits to. Some hold 0.3 s more.
TAIL_SECONDS = 0.35

MISSING = (
    "Sound cards need the PortAudio library, which is missing. "
    "On Debian or Ubuntu, install libportaudio2."
)


def cards(sounddevice: Any, direction: str) -> dict[str, Any]:
    """The devices for "input" or "output", by a name that does not depend on their order."""
    systems, found = sounddevice.query_hostapis(), {}
    for device in sounddevice.query_devices():
        if device[f"max_{direction}_channels"]:
            # Windows lists each card once for each of its sound systems.
            system = f" [{systems[device['hostapi']]['name']}]" if device["hostapi"] else ""
            name, twin = device["name"] + system, 1
            while name in found:
                name = f"{device['name']}{system} #{(twin := twin + 1)}"
            found[name] = device
    return found


def matching(name: str, names: list[str]) -> str:
    """ALSA renumbers a card that is plugged in again, so a name may match but for its number."""

    def plain(text: str) -> str:
        return re.sub(r"\(hw:\d+,", "(hw:", text)

    alike = [name] if name in names else [each for each in names if plain(each) == plain(name)]
    if len(alike) != 1:
        raise CodecError(f"The sound card “{name}” is unplugged, or another program is using it.")
    return alike[0]


def _stream(sounddevice: Any, direction: str, name: str) -> Any:
    found = cards(sounddevice, direction)
    device = found[matching(name, list(found))]
    stream = sounddevice.RawInputStream if direction == "input" else sounddevice.RawOutputStream
    options = {
        "device": device["index"],
        "channels": min(device[f"max_{direction}_channels"], 2),
        "dtype": "int16",
        "latency": BUFFER_SECONDS,
    }
    try:
        return stream(RATE, **options)
    except sounddevice.PortAudioError:
        return stream(round(device["default_samplerate"]), **options)


def _record(stream: Any, parent: ParentProcess) -> None:
    def end_with_parent() -> None:
        list(parent)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    stream.start()
    parent.tell("opened", rate=round(stream.samplerate), channels=stream.channels)
    while True:
        data, overflowed = stream.read(round(stream.samplerate * BLOCK_SECONDS))
        parent.tell("sound", bytes(data), gap=bool(overflowed))


def _play(stream: Any, parent: ParentProcess) -> None:
    """Play silence until told to go, then the sound, then silence until it has all been heard."""
    import numpy as np

    orders: dict[str, Any] = {}

    def obey() -> None:
        for message in parent:
            orders[message["kind"]] = message
        os._exit(0)  # at once: under VOX the sound is the key

    def write(samples: Any) -> bool:
        return bool(stream.write(samples.astype(np.int16).repeat(stream.channels).tobytes()))

    threading.Thread(target=obey, daemon=True).start()
    rate = round(stream.samplerate)
    silence = np.zeros(size := round(rate * BLOCK_SECONDS / 2))
    stream.start()
    parent.tell("opened", rate=rate)
    while "go" not in orders:
        write(silence)
        parent.tell("waiting", loaded="sound" in orders)
    sound, began = np.frombuffer(orders["sound"]["data"], np.int16), time.monotonic()
    for start in range(0, len(sound), size):
        gap = write(sound[start : start + size] * orders["gain"]["gain"])
        parent.tell("playing", seconds=start / rate, gap=gap)
    # Both the card's own pace and the clock must say that the end has passed.
    tail, written = stream.latency + TAIL_SECONDS, 0.0
    while written < tail or time.monotonic() < began + len(sound) / rate + tail:
        write(silence)
        written += size / rate
        parent.tell("playing", seconds=len(sound) / rate, gap=False)
    parent.tell("played")


def _serve(parent: ParentProcess) -> None:
    try:
        import sounddevice
    except OSError:
        raise CodecError(MISSING) from None
    except Exception as fault:  # its own class of error comes with the module
        raise CodecError(f"The sound system cannot be reached: {fault.args[0]}.") from None
    task, name = parent.arguments["task"], parent.arguments.get("card", "")
    try:
        if task == "list":
            inputs, outputs = (list(cards(sounddevice, way)) for way in ("input", "output"))
            parent.tell("cards", input=inputs, output=outputs)
        else:
            (_record if task == "input" else _play)(_stream(sounddevice, task, name), parent)
    except sounddevice.PortAudioError as fault:
        raise CodecError(f"The sound card “{name}” failed: {fault.args[0]}.") from None


def main() -> None:
    parent = ParentProcess()
    try:
        _serve(parent)
    except CodecError as fault:
        parent.tell("fault", why=str(fault))
    os._exit(0)  # closing a card that has gone can hang


if __name__ == "__main__":
    main()
