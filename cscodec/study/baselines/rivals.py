"""A rival's trip over a link: encode within a budget, protect, damage, correct and decode."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from PIL import Image

from cscodec.channel import Damage
from cscodec.images.scores import psnr
from cscodec.study.baselines import avif, decoders, encoders
from cscodec.study.baselines.encoders import RivalFile
from cscodec.study.baselines.ldpc import LDPC_CODES, Ldpc
from cscodec.study.baselines.reed_solomon import REED_SOLOMON_CODES, ReedSolomon

Code = ReedSolomon | Ldpc


@dataclass(frozen=True)
class RivalFormat:
    title: str
    longest_side: int
    files: Callable[[Image.Image, int, bool], Iterator[RivalFile]]
    decode: Callable[[bytes, decoders.Shape], np.ndarray | None]
    codes: tuple[Code, ...] = REED_SOLOMON_CODES  # those that a report tries it in


# Whoever goes to the trouble of LDPC puts one of the two strongest codecs in it.
ALL_CODES: tuple[Code, ...] = (*REED_SOLOMON_CODES, *LDPC_CODES)

FORMATS = {
    "jpeg": RivalFormat("JPEG", 65_500, encoders.jpeg_files, decoders.decode_jpeg),
    "jpeg2000": RivalFormat(
        "JPEG 2000", 2**31 - 1, encoders.jpeg2000_files, decoders.decode_jpeg2000, ALL_CODES
    ),
    "webp": RivalFormat("WebP", 16_383, encoders.webp_files, decoders.decode_webp),
    "avif": RivalFormat("AVIF", 16_384, avif.avif_files, avif.decode_avif, ALL_CODES),
}


@dataclass(frozen=True)
class Rival:
    codec: str  # a key of FORMATS
    code: Code | None  # None is bare
    budget: int  # bytes in all, parity included

    def encode(self, pixels: np.ndarray) -> RivalFile | None:
        """Choose, of the files that fit, the one nearest to the 8-bit grey or RGB picture."""
        format = FORMATS[self.codec]
        budget = self.code.capacity(self.budget) if self.code else self.budget
        if not budget or max(pixels.shape[:2]) > format.longest_side:
            return None

        def quality(file: RivalFile) -> float:
            image = self.decode(file, file.data, pixels.shape)
            return 0 if image is None else psnr(pixels, image)

        files = format.files(Image.fromarray(pixels), budget, self.code is None)
        return max(files, key=quality, default=None)

    def sent_size(self, file: RivalFile) -> int:
        return self.budget if self.code else len(file.data)

    def carry(self, file: RivalFile, damage: Damage) -> bytes:
        """Pass a file through the link, and correct what its code can."""
        if self.code is None:
            return damage.to_bytes(file.data)
        # Which bytes are hit decides everything, so zeros can stand in for the parity.
        frame = file.data.ljust(self.budget, b"\0")
        return self.code.corrected(frame, damage.to_bytes(frame))[: len(file.data)]

    def decode(self, file: RivalFile, arrived: bytes, shape: decoders.Shape) -> np.ndarray | None:
        return FORMATS[self.codec].decode(file.known + arrived, shape)
