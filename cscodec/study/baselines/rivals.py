"""A rival's trip over a link: encode within a budget, protect, damage, correct and decode."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from PIL import Image

from cscodec.channel import Damage
from cscodec.images.scores import psnr
from cscodec.study.baselines import decoders, encoders
from cscodec.study.baselines.encoders import File
from cscodec.study.baselines.protection import capacity, corrected


@dataclass(frozen=True)
class Format:
    title: str
    longest_side: int
    files: Callable[[Image.Image, int, bool], Iterator[File]]
    decode: Callable[[bytes, decoders.Shape], np.ndarray | None]


FORMATS = {
    "jpeg": Format("JPEG", 65_500, encoders.jpeg_files, decoders.decode_jpeg),
    "jpeg2000": Format("JPEG 2000", 2**31 - 1, encoders.jpeg2000_files, decoders.decode_jpeg2000),
    "webp": Format("WebP", 16_383, encoders.webp_files, decoders.decode_webp),
}


@dataclass(frozen=True)
class Rival:
    codec: str  # a key of FORMATS
    strength: int | None  # data bytes in a Reed–Solomon codeword; None is bare
    budget: int  # bytes in all, parity included

    def encode(self, pixels: np.ndarray) -> File | None:
        """Of the files that fit, the one nearest to the 8-bit grey or RGB picture."""
        format = FORMATS[self.codec]
        room = capacity(self.budget, self.strength) if self.strength else self.budget
        if not room or max(pixels.shape[:2]) > format.longest_side:
            return None

        def quality(file: File) -> float:
            image = format.decode(file.data, pixels.shape)
            return 0 if image is None else psnr(pixels, image)

        files = format.files(Image.fromarray(pixels), room, self.strength is None)
        return max(files, key=quality, default=None)

    def sent_size(self, file: File) -> int:
        return self.budget if self.strength else len(file.data)

    def carry(self, file: File, damage: Damage) -> bytes:
        """The file as it reaches the decoder, after the link and any correction."""
        if self.strength is None:
            return damage.to_bytes(file.data)
        # Which bytes are hit decides everything, so zeros can stand in for the parity.
        frame = file.data.ljust(self.budget, b"\0")
        return corrected(frame, damage.to_bytes(frame), self.strength)[: len(file.data)]
