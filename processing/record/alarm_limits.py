"""The limits and delays that the user may set."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from depthscope.processing.errors import Code, InputError

#: The least and the greatest value of each limit.
RANGES = {
    "high": (30, 95),
    "low": (5, 70),
    "light_delay_s": (1, 120),
    "deep_delay_s": (1, 600),
    "suppression_percent": (1, 100),
    "suppression_delay_s": (1, 600),
    "rise_points": (5, 60),
    "awake_delay_s": (1, 300),
}
LEAST_SPAN = 10
#: What each is called, and its unit.
NAMES = {
    "high": ("Upper limit", ""),
    "low": ("Lower limit", ""),
    "light_delay_s": ("Delay of too light", " s"),
    "deep_delay_s": ("Delay of too deep", " s"),
    "suppression_percent": ("Suppression limit", " %"),
    "suppression_delay_s": ("Delay of suppression", " s"),
    "rise_points": ("Fast rise", " points"),
    "awake_delay_s": ("Delay of could be awake", " s"),
}


@dataclass(frozen=True)
class Limits:
    """Whole numbers within `RANGES`. `high` and `low` are on the scale of the depth index."""

    high: int = 60
    low: int = 40
    light_delay_s: int = 20
    deep_delay_s: int = 120
    suppression_percent: int = 10
    suppression_delay_s: int = 60
    rise_points: int = 20
    awake_delay_s: int = 30

    def __post_init__(self) -> None:
        for name, (least, most) in RANGES.items():
            value = getattr(self, name)
            if isinstance(value, bool) or value not in range(least, most + 1):
                raise InputError(
                    f"The alarm limit '{name}' must be a whole number from {least} to {most}.",
                    Code.BAD_OPTION,
                )
            object.__setattr__(self, name, int(value))
        if self.high - self.low < LEAST_SPAN:
            raise InputError(
                f"The upper alarm limit must be {LEAST_SPAN} or more over the lower.",
                Code.BAD_OPTION,
            )

    def to_dict(self) -> dict[str, int]:
        return asdict(self)

    @classmethod
    def from_dict(cls, data: object) -> Limits:
        """Missing limits take their defaults and unknown ones are ignored."""
        if not isinstance(data, dict):
            raise InputError("The stored alarm limits are not a table of numbers.", Code.BAD_OPTION)
        return cls(**{name: data[name] for name in RANGES if name in data})
