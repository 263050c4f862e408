"""The case so far in a few figures, for whoever takes it over."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from depthscope.processing.events import Delivery, Drug, Event, in_order
from depthscope.processing.record.alarm_board import Change
from depthscope.processing.record.alarm_profiles import Setup
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.record.cautions import Caution, cautions
from depthscope.processing.record.summary import Episode, Summary, summarise
from depthscope.processing.recording import Patient

_PER_TIME = re.compile(r"/(min|h)\b")
_SECONDS = {"min": 60, "h": 3600}


@dataclass
class Given:
    """All of one drug. Amounts in different units are never added together.

    `unknown` counts the doses and stretches that are in no total, for want of an amount. A
    target is a concentration, so it is one of them.
    """

    name: str
    last_s: float = 0.0
    totals: dict[str, float] = field(default_factory=dict)
    unknown: int = 0
    #: The rate or target that still runs.
    running: Drug | None = None

    def add(self, drug: Drug, seconds: float = 0.0) -> None:
        """Count a bolus, or a rate that ran for so long."""
        per = _PER_TIME.search(drug.unit)
        if drug.amount is None or (drug.delivery is not Delivery.BOLUS and not per):
            self.unknown += 1
            return
        amount = drug.amount * seconds / _SECONDS[per[1]] if per else drug.amount
        unit = _PER_TIME.sub("", drug.unit)
        if amount:
            self.totals[unit] = self.totals.get(unit, 0.0) + amount


@dataclass(frozen=True)
class CaseSoFar:
    """`alarm_counts` goes by id. An alarm that sounded again while it stood counts once."""

    patient: Patient
    duration_s: float
    milestones: tuple[Event, ...]
    drugs: tuple[Given, ...]
    cautions: tuple[Caution, ...]
    summary: Summary
    doubts: tuple[Episode, ...]
    alarm_counts: dict[str, int]
    latest_alarm: Change | None
    standing: tuple[Change, ...]
    setup: Setup


def drugs_until(events: Iterable[Event], time_s: float) -> tuple[Given, ...]:
    """In the order of first use. A rate or target runs until the next, or for its own duration."""
    given: dict[str, Given] = {}
    runs: dict[str, Event] = {}

    def settle(name: str, until_s: float) -> None:
        run = runs.pop(name, None)
        if run and run.drug:
            ran_s = until_s - run.time_s
            over = 0 < run.duration_s <= ran_s
            given[name].add(run.drug, run.duration_s if over else ran_s)
            given[name].running = None if over else run.drug

    for event in in_order(each for each in events if each.time_s <= time_s):
        if (drug := event.drug) is None:
            continue
        own = given.setdefault(drug.name, Given(drug.name))
        own.last_s = event.time_s
        if drug.delivery is Delivery.BOLUS:
            own.add(drug)
            continue
        settle(drug.name, event.time_s)
        own.running = None
        if drug.amount != 0:
            runs[drug.name] = event
    for name in list(runs):
        settle(name, time_s)
    return tuple(given.values())


def case_so_far(record: CaseRecord) -> CaseSoFar:
    """Nothing of a replay's future, and no proposal, is in it. Any thread may call it."""
    case, alarms = record.case, record.alarms
    now_s = case.duration_s
    events = [each for each in record.events if each.time_s <= now_s and not each.is_proposed]
    summary, onsets, standing = summarise(case), [], set[str]()
    for change in alarms.changes:
        if change.active and change.id not in standing:
            onsets.append(change)
        (standing.add if change.active else standing.discard)(change.id)
    return CaseSoFar(
        patient=record.patient,
        duration_s=now_s,
        milestones=tuple(each for each in events if each.marked),
        drugs=drugs_until(events, now_s),
        cautions=tuple(cautions(events, record.patient, now_s)),
        summary=summary,
        doubts=tuple(e for e in summary.episodes if e.kind in ("could_be_awake", "under_muscle")),
        alarm_counts=dict(Counter(each.id for each in onsets).most_common()),
        latest_alarm=onsets[-1] if onsets else None,
        standing=alarms.standing.active,
        setup=alarms.setup,
    )
