"""The profiles of alarms, and how one patient's alarms are set up."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from depthscope.processing.events import AlarmSetting
from depthscope.processing.record.alarm_board import LABELS
from depthscope.processing.record.alarm_limits import NAMES, Limits


@dataclass(frozen=True)
class Profile:
    """The limits that a case begins with, and the alarms that it begins without."""

    id: str
    label: str
    summary: str
    limits: Limits = field(default_factory=Limits)
    off: frozenset[str] = frozenset()


GENERAL = Profile("general", "General anaesthesia", "Watches for awareness and for excess.")
SEDATION = Profile(
    "sedation",
    "Sedation",
    "Watches for a slide into general anaesthesia. Being awake is no alarm.",
    Limits(high=90, low=60, deep_delay_s=60),
    frozenset({"too_light", "could_be_awake", "rising", "waking"}),
)
EMERGENCE = Profile(
    "emergence",
    "Emergence",
    "Waking is expected, unless a marked relaxant may still act. The limits stay.",
)
PROFILES = {each.id: each for each in (GENERAL, SEDATION, EMERGENCE)}


@dataclass(frozen=True)
class Setup:
    """One patient's alarms. Emergence lies over the `base` profile, so leaving it loses nothing.

    Marks from `since_s` on may change the profile; earlier ones were overruled by choosing it.
    """

    base: str = GENERAL.id
    limits: Limits = field(default_factory=Limits)
    off: frozenset[str] = frozenset()
    emerging: bool = False
    since_s: float = 0.0

    @classmethod
    def of(cls, profile_id: str, limits: Limits | None = None) -> Setup:
        profile = PROFILES[profile_id]
        base = GENERAL if profile is EMERGENCE else profile
        return cls(base.id, limits or base.limits, base.off, profile is EMERGENCE)

    @classmethod
    def from_setting(cls, setting: AlarmSetting) -> Setup:
        """Raises `InputError` for impossible limits. An unknown profile is the most watchful."""
        base = SEDATION if setting.profile == SEDATION.id else GENERAL
        limits, off = Limits.from_dict(dict(setting.limits)), frozenset(LABELS) & set(setting.off)
        return cls(base.id, limits, off, setting.emerging, setting.since_s)

    @property
    def setting(self) -> AlarmSetting:
        limits, off = tuple(self.limits.to_dict().items()), tuple(sorted(self.off))
        return AlarmSetting(self.base, limits, off, self.emerging, self.since_s)

    @property
    def profile(self) -> Profile:
        return EMERGENCE if self.emerging else PROFILES[self.base]

    @property
    def off_labels(self) -> list[str]:
        return [label for name, label in LABELS.items() if name in self.off]

    def switched(self, alarm_id: str, *, on: bool) -> Setup:
        return replace(self, off=self.off - {alarm_id} if on else self.off | {alarm_id})

    def differences(self, before: Setup) -> list[str]:
        """What has changed, as lines for the log."""
        lines = [f"Alarm profile: {self.profile.label}"] * (self.profile != before.profile)
        old = before.limits.to_dict()
        moved = [
            f"{NAMES[name][0].lower()} from {old[name]} to {value}{NAMES[name][1]}"
            for name, value in self.limits.to_dict().items()
            if value != old[name]
        ]
        lines += [f"Alarm limits: {'; '.join(moved)}"] * bool(moved)
        for word, names in (("off", self.off - before.off), ("on", before.off - self.off)):
            if labels := [label for name, label in LABELS.items() if name in names]:
                lines.append(f"Alarm switched {word}: {', '.join(labels)}")
        return lines
