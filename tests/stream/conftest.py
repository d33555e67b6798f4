import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def reference():
    """The second reader."""
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("reference.py"))))
