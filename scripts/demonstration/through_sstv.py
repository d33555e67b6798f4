"""Sends a picture by Robot 36 through the radio of `cscodec corrupt`: IMAGE OUT SNR FADING"""

import sys

import numpy as np
from PIL import Image

from cscodec.channel import Radio
from cscodec.study.baselines.robot36 import robot36_over


def main(source: str, target: str, snr: str, fading: str) -> None:
    pixels = np.asarray(Image.open(source).convert("RGB"))
    reception = robot36_over(pixels, Radio(snr=float(snr), fading=fading, margin=1))
    if reception is None:
        sys.exit("Robot 36 gave no picture")
    Image.fromarray(reception.image).save(target)
    print(f"{target}: Robot 36, {reception.setting}")


if __name__ == "__main__":
    main(*sys.argv[1:])
