"""The examples in the researchers' pages run as written, and print what they say."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

ROOT = Path(__file__).parents[3]
EXAMPLES = [
    pytest.param(code, id=f"{page}-{index}")
    for page in ("sensing", "recover")
    for index, code in enumerate(
        re.findall(r"```python\n(.*?)```", (ROOT / f"docs/{page}.md").read_text("utf-8"), re.S)
    )
    if "print(" in code
]


@pytest.mark.parametrize("code", EXAMPLES)
def test_an_example(code, tmp_path, monkeypatch, capsys, decibels):
    shutil.copytree(ROOT / "sample_images", tmp_path / "sample_images")
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", code)
    for name in re.findall(r'imsave\(\s*"(.*?)"', code):
        made, shown = (
            np.asarray(Image.open(path / name)) for path in (tmp_path, ROOT / "docs/img")
        )
        assert decibels(shown, made) > 28
