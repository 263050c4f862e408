"""What the marks and drugs of a case's log mean for its alarms."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from depthscope.processing.events import Delivery, Event, Milestone
from depthscope.processing.record.alarm_profiles import GENERAL, SEDATION, Setup

_BRIEF = ("suxamethonium", "succinylcholine")
_REVERSAL = ("sugammadex", "neostigmine")
#: The patient must be anaesthetised this long after a relaxant, and after induction began.
_PARALYSED_S, _INDUCED_S = 60, 180
_BRIEF_BLOCK_S = 900


class Situation(NamedTuple):
    """The setup in force, from when the patient must be asleep, and until when paralysed."""

    setup: Setup
    asleep_from_s: float = math.inf
    paralysed_until_s: float = -math.inf
    extubated: bool = False


def _is_relaxant(event: Event) -> bool:
    drug = event.drug
    if drug is None or drug.amount == 0:
        return False
    return any(stem in drug.name for stem in ("curonium", "curium", *_BRIEF))


def situation(setup: Setup, events: Iterable[Event]) -> Situation:
    """Where the events so far, in order of time, leave a case whose user chose `setup`."""
    asleep_s, paralysed_s, extubated = math.inf, -math.inf, False
    for event in events:
        mark, drug, time_s = event.marked, event.drug, event.time_s
        paralysing = _is_relaxant(event)
        if drug and paralysing:
            brief = drug.name in _BRIEF and drug.delivery is Delivery.BOLUS
            paralysed_s = max(paralysed_s, time_s + _BRIEF_BLOCK_S) if brief else math.inf
            asleep_s = min(asleep_s, time_s + _PARALYSED_S)
        elif mark is Milestone.EXTUBATION or (drug and drug.name in _REVERSAL):
            paralysed_s = -math.inf
        if mark is Milestone.INDUCTION:
            asleep_s = min(asleep_s, time_s + _INDUCED_S)
        elif mark and mark.needs_anaesthesia:
            asleep_s = min(asleep_s, time_s)
        resumed = paralysing or bool(mark and mark.needs_anaesthesia)
        extubated = mark is Milestone.EXTUBATION or (extubated and not resumed)
        if time_s < setup.since_s:
            continue
        if mark in (Milestone.END_OF_SURGERY, Milestone.EXTUBATION):
            setup = replace(setup, emerging=True)
        elif setup.base == SEDATION.id and (paralysing or mark is Milestone.INTUBATION):
            setup = replace(Setup.of(GENERAL.id), since_s=setup.since_s)
        elif resumed:
            setup = replace(setup, emerging=False)
    return Situation(setup, asleep_s, paralysed_s, extubated)
