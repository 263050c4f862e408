"""The alarms that stand: their beginnings and ends, and which of them sound."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from depthscope.processing.events import Alarm, Event, Priority

#: Every alarm by id, the most urgent first. "not_armed" is met only in older recordings.
PRIORITIES = {
    "too_light": Priority.HIGH,
    "could_be_awake": Priority.MEDIUM,
    "no_signal": Priority.MEDIUM,
    "suppression": Priority.MEDIUM,
    "too_deep": Priority.MEDIUM,
    "waking": Priority.LOW,
    "rising": Priority.LOW,
    "poor_signal": Priority.LOW,
    "not_recording": Priority.LOW,
    "not_armed": Priority.LOW,
}
LABELS = {
    "too_light": "Too light",
    "could_be_awake": "Could be awake",
    "suppression": "Suppression",
    "too_deep": "Too deep",
    "rising": "Rising fast",
    "waking": "Waking",
    "no_signal": "No signal",
    "poor_signal": "Poor signal",
    "not_recording": "Not recording",
}
TECHNICAL = frozenset({"no_signal", "poor_signal", "not_recording"})
#: The alarms that warn of a patient who may be aware.
AWARENESS = frozenset({"too_light", "could_be_awake"})
#: An acknowledged warning of awareness sounds again after this long.
REMINDER_S = 180
#: So does any alarm whose value is this many points worse than when it was acknowledged.
WORSE_BY = 10


@dataclass(frozen=True)
class Change:
    """An alarm that began (`active`) or ended, in seconds from the start of the case.

    A `silent` alarm is only shown. One that stands may have been `acknowledged`.
    """

    time_s: float
    id: str
    priority: Priority
    active: bool
    text: str
    silent: bool = False
    acknowledged: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "priority", Priority(self.priority))

    @property
    def technical(self) -> bool:
        return self.id in TECHNICAL

    @property
    def sounds(self) -> bool:
        return self.active and not (self.silent or self.acknowledged)

    @property
    def event(self) -> Event:
        return Event.of_alarm(self.time_s, Alarm(self.id, self.priority, self.active, self.text))


@dataclass
class _Raised:
    onset: Change
    text: str
    severity: float
    acknowledged_s: float = math.inf
    acknowledged_severity: float = math.inf


class Board:
    """Each time that an alarm begins to sound is a `Change`, even if it stood before."""

    def __init__(self) -> None:
        self._raised: dict[str, _Raised] = {}
        self._changes: list[Change] = []
        self._off: Collection[str] = ()

    def __contains__(self, name: str) -> bool:
        return name in self._raised

    @property
    def active(self) -> list[Change]:
        """The most urgent first, in the words of the present moment."""
        standing = (self._raised[name] for name in PRIORITIES if name in self._raised)
        alarms = (
            replace(each.onset, text=each.text, acknowledged=math.isfinite(each.acknowledged_s))
            for each in standing
        )
        return sorted(alarms, key=lambda alarm: -alarm.priority)

    def take_changes(self) -> list[Change]:
        changes, self._changes = self._changes, []
        return sorted(changes, key=lambda change: change.time_s)

    def keep_off(self, names: Collection[str], time_s: float) -> None:
        self._off = names
        for name in [each for each in self._raised if each in names]:
            self.end(name, time_s)

    def hold(
        self,
        name: str,
        time_s: float,
        text: str,
        severity: float = 0.0,
        *,
        silent: bool = False,
        priority: Priority | None = None,
    ) -> None:
        """Raise the alarm, or bring it up to date. A greater `severity` is worse."""
        if name in self._off:
            return
        raised = self._raised.get(name)
        if raised is None or (not silent and self._sounds_anew(raised, time_s, severity)):
            onset = Change(float(time_s), name, priority or PRIORITIES[name], True, text, silent)
            self._raised[name] = _Raised(onset, text, severity)
            self._changes.append(onset)
        else:
            raised.text, raised.severity = text, severity

    def reword(self, name: str, text: str) -> None:
        if raised := self._raised.get(name):
            raised.text = text

    def end(self, name: str, time_s: float, remark: str = "") -> None:
        if raised := self._raised.pop(name, None):
            text = raised.onset.text + (remark and f" ({remark})")
            self._changes.append(Change(float(time_s), name, raised.onset.priority, False, text))

    def acknowledge(self, name: str, time_s: float) -> str:
        """Returns the alarm's words, or "" if there was nothing to acknowledge."""
        raised = self._raised.get(name)
        if raised is None or math.isfinite(raised.acknowledged_s):
            return ""
        raised.acknowledged_s, raised.acknowledged_severity = time_s, raised.severity
        return raised.text

    @staticmethod
    def _sounds_anew(raised: _Raised, time_s: float, severity: float) -> bool:
        due = raised.onset.id in AWARENESS and time_s >= raised.acknowledged_s + REMINDER_S
        return raised.onset.silent or due or severity >= raised.acknowledged_severity + WORSE_BY
