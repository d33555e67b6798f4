"""Other decoders of our measurements: total variation, and a researcher's own function."""

import hashlib
import importlib
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from cscodec.api.decoding import linear_system
from cscodec.errors import CodecError
from cscodec.stream.stream import Stream, contents_of
from cscodec.study.baselines.variation import total_variation


@dataclass(frozen=True)
class Method:
    """It carries a file's source, so that it runs on workers which do not have the file."""

    name: str
    home: str = ""  # a file or a module; none for total variation
    digest: str = ""  # of that home's source, by which a resumed run notices an edit
    source: bytes | None = field(default=None, repr=False)

    def decode(self, stream: Stream) -> np.ndarray:
        """8-bit pixels. Raises a CodecError that says why, if there are none."""
        if not self.home:
            return total_variation(contents_of(stream))
        try:
            image = np.asarray(_function(self)(*linear_system(stream), stream.shape))
        except (Exception, SystemExit) as fault:
            raise CodecError(f"it raised {_described(fault)}") from None
        if image.shape != stream.shape or image.dtype.kind not in "biuf":
            raise CodecError(
                f"it returned {image.dtype} of shape {image.shape}, not numbers of {stream.shape}"
            )
        if not np.isfinite(image).all():
            raise CodecError("it returned NaN or infinity")
        return np.rint(np.clip(image.astype(float), 0, 255)).astype(np.uint8)


TOTAL_VARIATION = Method("tv")


def find_method(given: str) -> Method:
    """From `FILE.py:FUNCTION` or `MODULE:FUNCTION`. It is loaded once here, to fail early."""
    home, _, name = given.rpartition(":")
    if not (home and name.isidentifier()):
        raise CodecError(f"--decoder is FILE.py:FUNCTION or MODULE:FUNCTION, not {given!r}")
    is_file = home.endswith(".py")
    try:
        path = home if is_file else _imported(home).__file__
        source = Path(path).read_bytes() if path else b""
        digest = hashlib.sha256(source).hexdigest()[:16]
        method = Method(name, home, digest, source if is_file else None)
        is_function = callable(_function(method))
    except (Exception, SystemExit) as fault:
        raise CodecError(f"cannot load the decoder {given}: {_described(fault)}") from None
    if not is_function:
        raise CodecError(f"{given} is not a function")
    return method


@cache
def _function(method: Method) -> Callable[..., Any]:
    if method.source is None:
        return getattr(_imported(method.home), method.name)
    path = Path(method.home).resolve()
    module = sys.modules[f"_decoder_{method.digest}"] = ModuleType(f"_decoder_{method.digest}")
    module.__file__ = str(path)
    sys.path.append(str(path.parent))  # for its neighbours, as when it is run as a script
    exec(compile(method.source, path, "exec"), vars(module))
    return getattr(module, method.name)


def _imported(name: str) -> ModuleType:
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)
    return importlib.import_module(name)


def _described(fault: BaseException) -> str:
    return " ".join(f"{type(fault).__name__}: {fault}".split())[:200]
