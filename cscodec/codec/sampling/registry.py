"""The samplings that a file can have, by the names in `stream.header.SAMPLINGS`."""

from cscodec.codec.sampling.adaptive.sampling import ADAPTIVE
from cscodec.codec.sampling.allocated.sampling import ALLOCATED
from cscodec.codec.sampling.dense import DENSE
from cscodec.codec.sampling.interface import Sensing
from cscodec.codec.sampling.joint.sampling import JOINT
from cscodec.stream.contents import Contents

BY_NAME = {
    "gaussian": DENSE,
    "compound": DENSE,
    "adaptive": ADAPTIVE,
    "allocated": ALLOCATED,
    "joint": JOINT,
}


def sensing_of(contents: Contents) -> Sensing:
    header = contents.header
    return BY_NAME[header.sampling].read(header, contents.side, len(contents.measurements))
