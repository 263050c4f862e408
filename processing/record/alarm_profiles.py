"""The profiles of alarms."""

from __future__ import annotations

from dataclasses import dataclass, field

from depthscope.processing.record.alarm_limits import Limits


@dataclass(frozen=True)
class Profile:
    id: str
    label: str
    limits: Limits = field(default_factory=Limits)


PROFILES = {
    each.id: each
    for each in (
        Profile("general", "General anaesthesia"),
        Profile("sedation", "Sedation", Limits(high=90, low=60, deep_delay_s=60)),
        Profile("emergence", "Emergence"),
    )
}
