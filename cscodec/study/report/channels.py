"""The kinds of damage that a report sweeps, one at a time."""

from dataclasses import dataclass

from cscodec.channel import Damage

CLEAN = "none"


@dataclass(frozen=True)
class Channel:
    name: str  # a field of `Damage`
    title: str
    axis: str
    on_bytes: bool  # or else on measurements, which only cscodec has

    @property
    def study(self) -> str:
        return "rivals" if self.on_bytes else "measurements"

    def ordered(self, levels: tuple[float, ...]) -> list[float]:
        """From mild to harsh, without the clean link, which every sweep starts from."""
        if self.name == "snr":
            return sorted(set(levels), reverse=True)
        return sorted(set(levels) - {0})

    def damage(self, level: float, seed: int, budget: int) -> Damage:
        """A burst's level is its share of the budget, so that pictures of all sizes fare alike."""
        if self.name == "burst":
            return Damage(burst=round(level * budget), seed=seed)
        return Damage(**{self.name: level}, seed=seed)  # type: ignore[arg-type]

    def tick(self, level: float) -> str:
        return f"{level:g} dB" if self.name == "snr" else f"{100 * level:g}%"


CHANNELS = {
    channel.name: channel
    for channel in (
        Channel("ber", "Bit errors", "bits flipped", True),
        Channel("burst", "A burst", "burst length, as a share of the bytes allowed", True),
        Channel("truncate", "Truncation", "share of the file cut off", True),
        Channel("errors", "Wrong measurements", "measurements hit by an error", False),
        Channel("snr", "Noise", "signal-to-noise ratio", False),
        Channel("erasures", "Lost measurements", "measurements lost", False),
    )
}
