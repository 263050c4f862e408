"""The alarms of a case as they stand, and their log."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from depthscope.processing.case import Case
from depthscope.processing.events import Event
from depthscope.processing.record.alarms import PRIORITIES, Alarms, Change, Limits

CATCHING_UP = "Catching up"
#: These rest on no index, so they stand while the engine catches up.
_OF_THE_SOURCE = ("no_signal", "not_recording")
_RANK = {name: rank for rank, name in enumerate(PRIORITIES)}


class Standing(NamedTuple):
    """The alarms that stand, the most urgent first, and what to say beside them."""

    active: tuple[Change, ...] = ()
    note: str = CATCHING_UP


class AlarmLog:
    """One thread calls `update`. Any other may read `standing` and `changes`, and set the rest.

    Time before `past_until_s`, as after a jump or a resumption, sets the state but is not logged.
    """

    def __init__(self, limits: Limits | None = None) -> None:
        self.limits = limits or Limits()
        self.past_until_s = 0.0
        self.standing = Standing()
        #: How many seconds `standing` and `changes` have taken in.
        self.judged_s = 0
        #: In order of time, however the case was cut into batches. It is replaced whole.
        self.changes: tuple[Change, ...] = ()
        self._recorded: list[Change] = []
        self._case: Case | None = None
        self._rules = Alarms()
        self._waiting: list[Change] = []
        self._last: dict[str, Change] = {}
        self._jumped = False

    def take_recorded(self, events: Iterable[Event]) -> None:
        """Take the alarms among the events of a resumed recording."""
        self._recorded.extend(
            Change(event.time_s, alarm.id, alarm.priority, alarm.active, alarm.text)
            for event in events
            if (alarm := event.alarm)
        )

    def update(self, case: Case, recorder_fault: str = "", *, has_eeg: bool = True) -> list[Change]:
        """Judge what is new in the case, and return what that adds to the log.

        Another `Case` stands for the same patient analysed afresh.
        """
        if case is not self._case:
            self._case, self._rules, self._jumped = case, Alarms(), True
            self._waiting, self._last = [], {}
        self._rules.limits, past_until_s = self.limits, self.past_until_s
        self._waiting += self._rules.update(case, recorder_fault, has_eeg=has_eeg)
        self._log([self._recorded.pop(0) for _ in range(len(self._recorded))])
        if self._rules.seconds < int(past_until_s) - 1:
            present = self._rules.active if case.duration_s >= past_until_s - 1 else ()
            self.standing = Standing(tuple(each for each in present if each.id in _OF_THE_SOURCE))
            self.judged_s = self._rules.seconds
            return []
        waiting, self._waiting = self._waiting, []
        skipped = [each for each in waiting if each.time_s < past_until_s]
        new = [each for each in waiting if each.time_s >= past_until_s]
        self._last |= {each.id: each for each in skipped}
        if skipped or self._jumped:
            new, self._jumped = self._reconciling(past_until_s) + new, False
        self._last |= {each.id: each for each in new}
        self._log(new)
        self.standing = Standing(tuple(self._rules.active), self._rules.note)
        self.judged_s = self._rules.seconds
        return new

    def _log(self, changes: list[Change]) -> None:
        if changes:
            both = (*self.changes, *changes)
            self.changes = tuple(sorted(both, key=lambda c: (c.time_s, _RANK.get(c.id, 0))))

    def _reconciling(self, time_s: float) -> list[Change]:
        """The changes that make the log agree with what stands after a jump."""
        logged = {each.id: each for each in self.changes}
        time_s = max([time_s, *(each.time_s for each in logged.values())])
        was, now = ({k: c for k, c in last.items() if c.active} for last in (logged, self._last))
        return [
            Change(
                time_s, each.id, each.priority, each.id in now, self._last.get(each.id, each).text
            )
            for each in (was | now).values()
            if (each.id in was) != (each.id in now)
        ]
