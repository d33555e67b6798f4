"""What every link adds to a decoded picture."""

from dataclasses import dataclass

from cscodec.codec.decoder import Result


@dataclass(frozen=True, eq=False)
class LinkResult(Result):
    label: str
    """The sender's, in printable characters. It comes from a stranger."""
    heard: float
    """The share of what was sent that arrived, 0 to 1."""
