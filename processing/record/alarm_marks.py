"""What the marks and drugs of a case's log mean for its alarms."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from depthscope.processing.events import Event, EventKind, Milestone, in_order
from depthscope.processing.record.alarm_profiles import GENERAL, SEDATION, Setup
from depthscope.processing.record.cautions import RELAXANT, cautions
from depthscope.processing.recording import Patient

#: The patient must be anaesthetised this long after a relaxant, and after induction began.
_PARALYSED_S, _INDUCED_S = 60, 180


class Situation(NamedTuple):
    """The setup in force, and from when the patient must be asleep.

    `inducing_until_s` ends the time after a marked induction in which nothing is due yet.
    """

    setup: Setup
    asleep_from_s: float = math.inf
    inducing_until_s: float = -math.inf
    extubated: bool = False


def marks_of(events: Iterable[Event]) -> tuple[Event, ...]:
    """What was done to the patient, in order of time."""
    own = (EventKind.ALARM, EventKind.TECHNICAL)
    return in_order(each for each in events if each.kind not in own and not each.is_proposed)


def is_paralysed(marks: Iterable[Event], time_s: float) -> bool:
    """Whether a relaxant may act, by the same reckoning as the readout's caution."""
    return RELAXANT in cautions(marks, Patient(), time_s)


def situation(setup: Setup, marks: Iterable[Event]) -> Situation:
    """Where the marks so far leave a case whose user chose `setup`."""
    due_s, induced_s, extubated = math.inf, math.inf, False
    for event in marks:
        mark, time_s = event.marked, event.time_s
        stopped = event.drug is not None and event.drug.amount == 0
        paralysing = not stopped and is_paralysed([event], time_s)
        operating = bool(mark and mark.needs_anaesthesia)
        if paralysing or operating:
            due_s = min(due_s, time_s if operating else time_s + _PARALYSED_S)
        if mark is Milestone.INDUCTION:
            induced_s = min(induced_s, time_s + _INDUCED_S)
        extubated = mark is Milestone.EXTUBATION or (extubated and not (paralysing or operating))
        if time_s < setup.since_s:
            continue
        if mark in (Milestone.END_OF_SURGERY, Milestone.EXTUBATION):
            setup = replace(setup, emerging=True)
        elif setup.base == SEDATION.id and (paralysing or mark is Milestone.INTUBATION):
            setup = replace(Setup.of(GENERAL.id), since_s=setup.since_s)
        elif paralysing or operating:
            setup = replace(setup, emerging=False)
    inducing = math.isfinite(induced_s) and math.isinf(due_s)
    return Situation(setup, min(due_s, induced_s), induced_s if inducing else -math.inf, extubated)
