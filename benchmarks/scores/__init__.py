"""Each module here has `scores(corpus, peers)`, which yields its rows of the accuracy table."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Score:
    name: str  # with its unit
    data_set: str
    value: float
    at_most: float | None = None
    at_least: float | None = None
    peers: dict[str, float] = field(default_factory=dict)

    @property
    def met(self) -> bool | None:
        """Whether the target is met; None if there is none."""
        if self.at_most is not None:
            return self.value <= self.at_most
        if self.at_least is not None:
            return self.value >= self.at_least
        return None
