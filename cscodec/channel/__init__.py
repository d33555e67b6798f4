"""Simulated links: damage to measurements, to bytes, to sound and to packets."""

from cscodec.channel.damage import Damage, corrupt, corrupt_bytes, lose_packets
from cscodec.channel.radio import Radio

__all__ = ["Damage", "Radio", "corrupt", "corrupt_bytes", "lose_packets"]
