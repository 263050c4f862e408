"""What happened in a case, with its meaning in types: events and stages."""

from depthscope.processing.events.event import Event, in_order
from depthscope.processing.events.meaning import (
    PROPOSED,
    Alarm,
    AlarmSetting,
    Delivery,
    Drug,
    DrugClass,
    EventKind,
    EventOrigin,
    Finding,
    LeadChoice,
    Milestone,
    Priority,
)
from depthscope.processing.events.stages import Stages

__all__ = [
    "PROPOSED",
    "Alarm",
    "AlarmSetting",
    "Delivery",
    "Drug",
    "DrugClass",
    "Event",
    "EventKind",
    "EventOrigin",
    "Finding",
    "LeadChoice",
    "Milestone",
    "Priority",
    "Stages",
    "in_order",
]
