"""Running the image libraries quietly, under our limits in place of theirs."""

import ctypes
import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from PIL import Image, _imaging

_LOGGERS = ("PIL.TiffImagePlugin", "tifffile", "imagecodecs")

# The settings changed here belong to the whole process, so threads take turns.
_LOCK = threading.RLock()


@contextmanager
def setting(module: object, name: str, value: object) -> Iterator[None]:
    """Change a library's global setting for a while."""
    with _LOCK:
        before = getattr(module, name)
        setattr(module, name, value)
        try:
            yield
        finally:
            setattr(module, name, before)


@contextmanager
def quiet_libraries(max_pixels: int) -> Iterator[None]:
    """Silence warnings and logs but our own, and give Pillow our limit on pixels."""
    with ExitStack() as stack:
        stack.enter_context(setting(Image, "MAX_IMAGE_PIXELS", max_pixels))
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", module="PIL|tifffile|imagecodecs")
        for name in _LOGGERS:
            stack.enter_context(setting(logging.getLogger(name), "disabled", True))
        stack.enter_context(_quiet_libtiff())
        yield


@contextmanager
def _quiet_libtiff() -> Iterator[None]:
    """Pillow leaves libtiff printing its errors from C, beside the exception that it raises."""
    try:
        set_handler = ctypes.CDLL(_imaging.__file__).TIFFSetErrorHandler
    except (OSError, AttributeError):  # a build without libtiff, or with its symbols hidden
        set_handler = None
    with ExitStack() as stack:
        if set_handler is not None:
            set_handler.argtypes, set_handler.restype = [ctypes.c_void_p], ctypes.c_void_p
            stack.callback(set_handler, set_handler(None))
        yield
