"""Importing this restarts a script in the project's .venv, unless cscodec is installed already."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

if find_spec("cscodec") is None:
    launcher = Path(__file__).with_name("python")
    os.execv(launcher, [launcher, *sys.argv])
