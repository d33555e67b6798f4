"""The format stays as `docs/format-packets.md` has it, and packets once written keep opening."""

import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

import cscodec
from cscodec.links.packets.format.blocks import Blocks
from cscodec.links.packets.format.erasures import complete
from cscodec.links.packets.format.framing import unpack_packet
from cscodec.links.packets.format.maps import BlockMap
from cscodec.links.packets.format.trellis import tables
from cscodec.links.packets.receiving.evidence import evidence_of
from cscodec.links.packets.receiving.receiver import read_first, read_stages
from cscodec.links.packets.sending import sender

ROOT = Path(__file__).parents[4]
KEPT = ROOT / "tests/files/packets1"
EXPECTED = json.loads((KEPT / "expected.json").read_text())
# A better decoder may move the picture, but may not take it further than this from the original.
SLACK_DB = 0.2


@pytest.fixture(scope="module")
def second():
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("reference.py"))))


def kept(name):
    return list(map(bytes.fromhex, (KEPT / f"{name}.hex").read_text().split()))


def check_against(second, packets):
    ours = list(map(unpack_packet, packets))
    head, outlines = read_first(ours, 10**8)
    map_ = BlockMap(Blocks(head.shape, head.side))
    mean = evidence_of(map_.blocks.shape, read_stages(ours, head, outlines, map_)).mean
    found, x = second.decode(packets)
    assert (found.label, found.count) == (head.label, head.count)
    assert tuple(angle % 64 for angle in found.angles) == head.angles
    assert np.abs(x).max() > 1
    np.testing.assert_allclose(mean, x, atol=1e-5 * np.abs(x).max())


def test_the_vectors_in_the_specification(second):
    column = complete(np.array([[1, 2, 4, 0, 0, 0]]).T, np.arange(6)[:, None] < 3, 1)[3:, 0]
    ranks = np.argsort(np.argsort(tables(3)[1]))
    assert column.tolist() == [
        second.interpolate({0: [1], 1: [2], 2: [4]}, x, 1)[0] for x in (3, 4, 5)
    ]
    assert ranks.tolist() == [second.rank(state, 3, 1) for state in range(8)]
    page = (ROOT / "docs/format-packets.md").read_text(encoding="utf-8")
    for vector in (column, ranks):
        assert f"| `{' '.join(map(str, vector))}` |" in page


@pytest.mark.parametrize("name", EXPECTED)
def test_kept_packets_open(name, decibels):
    expected = EXPECTED[name]
    original = np.asarray(Image.open(ROOT / "tests/files" / expected["original"]))
    scale = 255 / np.iinfo(original.dtype).max
    for last, psnr in expected["psnr_of_the_last"].items():
        (result,) = cscodec.receive_packets(kept(name)[-int(last) :], "fast")
        assert (result.label, result.count) == (expected["label"], expected["count"])
        assert result.image.dtype == original.dtype
        assert decibels(scale * original, scale * result.image) > psnr - SLACK_DB


@pytest.mark.parametrize(
    ("name", "heard"),
    [
        ("colour", slice(None)),
        ("colour", slice(1, None, 3)),
        ("colour", slice(-7, None)),
        ("shrunk", slice(None)),
        ("wide_16_bit", slice(10, 45)),
    ],
)
def test_the_second_decoder_reads_kept_packets_alike(second, name, heard):
    check_against(second, kept(name)[heard])


def test_the_second_decoder_reads_new_packets_alike(second, grey, monkeypatch):
    check_against(second, cscodec.send_packets(grey, 5, 1200)[1:])  # classes of several groups
    check_against(second, cscodec.send_packets(grey[:5, :3], 4, 200))  # bits to spare
    monkeypatch.setattr(sender, "block_side", lambda shape, size: 16)
    check_against(second, cscodec.send_packets(grey[:70], 4, 100))
