"""Events and stages as plain values for JSON, and as the files of version 1 held them.

Whatever is not what it should be raises `ValueError`, `KeyError` or `TypeError`.
"""

from __future__ import annotations

import re
from dataclasses import asdict
from typing import Any

from depthscope.processing.events.event import Event
from depthscope.processing.events.meaning import (
    PROPOSED,
    Alarm,
    AlarmSetting,
    Data,
    Delivery,
    Drug,
    DrugClass,
    EventKind,
    EventOrigin,
    Finding,
    LeadChoice,
    Milestone,
    Priority,
    Withdrawal,
)
from depthscope.processing.events.stages import Stages

Fields = dict[str, Any]

_PROPOSALS_1: dict[str, Milestone | Finding] = {
    each.label + PROPOSED: each for each in (Milestone.INDUCTION, Milestone.WAKING, *Finding)
}
_ALARM_1 = re.compile(r"Alarm (?:\((?:low|medium|high)\)|ended): ((?s:.*))")
#: How the text of each alarm began in version 1.
_ALARMS_1 = {
    "Too light: ": ("too_light", Priority.HIGH),
    "No signal": ("no_signal", Priority.MEDIUM),
    "Sustained suppression": ("suppression", Priority.MEDIUM),
    "Too deep: ": ("too_deep", Priority.MEDIUM),
    "Rising fast toward waking": ("rising", Priority.LOW),
    "Poor signal": ("poor_signal", Priority.LOW),
    "Not recording: ": ("not_recording", Priority.LOW),
    "Awake or light: ": ("not_armed", Priority.LOW),
}


def number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e12:
        raise ValueError("not a usable number")
    return float(value)


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("not text")
    return value


def meaning_fields(event: Event) -> Fields:
    """All of an event but its times and its text."""
    fields: Fields = {"kind": event.kind.value, "origin": event.origin.value}
    match event.data:
        case Milestone():
            fields["milestone"] = event.data.value
        case Finding():
            fields["finding"] = event.data.value
        case Drug():
            fields["drug"] = asdict(event.data) | {"delivery": event.data.delivery.value}
            if drug_class := fields["drug"].pop("drug_class"):
                fields["drug"]["class"] = drug_class.value
        case LeadChoice():
            fields["lead"] = asdict(event.data)
        case Withdrawal():
            fields["withdrawn"] = event.data.text
        case Alarm():
            fields["alarm"] = asdict(event.data) | {"priority": event.data.priority.name.lower()}
        case AlarmSetting():
            lists = {"limits": dict(event.data.limits), "off": list(event.data.off)}
            fields["alarm_setting"] = asdict(event.data) | lists
    return fields


def event_fields(event: Event) -> Fields:
    times = {"time_s": event.time_s, "text": event.text, "duration_s": event.duration_s}
    return times | meaning_fields(event)


def _data(fields: Fields) -> Data:
    if "milestone" in fields:
        return Milestone(fields["milestone"])
    if "finding" in fields:
        return Finding(fields["finding"])
    if "drug" in fields:
        drug = fields["drug"]
        amount = None if drug["amount"] is None else number(drug["amount"])
        drug_class = DrugClass(drug["class"]) if "class" in drug else None
        delivery = Delivery(drug["delivery"])
        return Drug(text(drug["name"]), amount, text(drug["unit"]), delivery, drug_class)
    if "lead" in fields:
        return LeadChoice(text(fields["lead"]["name"]), int(number(fields["lead"]["turn"])))
    if "withdrawn" in fields:
        return Withdrawal(text(fields["withdrawn"]))
    if "alarm" in fields:
        alarm = fields["alarm"]
        priority = Priority[text(alarm["priority"]).upper()]
        return Alarm(text(alarm["id"]), priority, bool(alarm["active"]), text(alarm["text"]))
    if "alarm_setting" in fields:
        setting = fields["alarm_setting"]
        limits = tuple((text(k), int(number(v))) for k, v in dict(setting["limits"]).items())
        off, emerging = tuple(map(text, setting["off"])), bool(setting["emerging"])
        since_s = number(setting["since_s"])
        return AlarmSetting(text(setting["profile"]), limits, off, emerging, since_s)
    return None


def event_of(fields: Fields) -> Event:
    """The reverse of `event_fields`. Fields with no kind are a user's, of version 1."""
    time_s, words = number(fields["time_s"]), text(fields["text"])
    if (duration_s := number(fields.get("duration_s", 0))) < 0:
        raise ValueError("a negative duration")
    if "kind" not in fields:
        return event_of_version_1(time_s, words, duration_s, EventOrigin.USER)
    kind, origin = EventKind(fields["kind"]), EventOrigin(fields["origin"])
    return Event(time_s, words, duration_s, kind, origin, _data(fields))


def event_of_version_1(time_s: float, words: str, duration_s: float, origin: EventOrigin) -> Event:
    """An event from notes or an export in which only its words told a proposal or an alarm.

    Only the very words that DepthScope wrote count as those.
    """
    if words in _PROPOSALS_1:
        return Event.proposal(time_s, _PROPOSALS_1[words], duration_s)
    if found := _ALARM_1.fullmatch(words):
        for beginning, (alarm_id, priority) in _ALARMS_1.items():
            if found[1].startswith(beginning):
                alarm = Alarm(alarm_id, priority, not words.startswith("Alarm ended"), found[1])
                return Event(time_s, words, duration_s, origin=EventOrigin.DEVICE, data=alarm)
    return Event(time_s, words, duration_s, origin=origin)


def stages_fields(stages: Stages) -> Fields:
    fields: Fields = {}
    for name, (start_s, origin) in stages.beginnings.items():
        fields |= {f"{name}_s": start_s, f"{name}_origin": origin.value}
    return fields


def stages_of(fields: Fields) -> Stages:
    first, second = (
        None if fields[name] is None else number(fields[name])
        for name in ("maintenance_s", "recovery_s")
    )
    origins = (fields.get(name, "user") for name in ("maintenance_origin", "recovery_origin"))
    return Stages(first, second, *map(EventOrigin, origins))
