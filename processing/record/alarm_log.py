"""The alarms of a case as they stand, and their log."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from depthscope.processing.case import Case
from depthscope.processing.errors import InputError
from depthscope.processing.events import AlarmSetting, Event, EventOrigin
from depthscope.processing.record.alarm_marks import marks_of, situation
from depthscope.processing.record.alarm_profiles import Setup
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
    """One thread calls `update`. Any other may read, and answer: the next `update` acts on that.

    Time before `past_until_s`, as after a jump or a resumption, sets the state but is not logged.
    """

    def __init__(self, limits: Limits | None = None) -> None:
        #: The profile, limits and switches in force. It is replaced whole.
        self.setup = self._chosen = Setup(limits=limits or Limits())
        #: A technical event for each answer and each change of the setup. It is replaced whole.
        self.answers: tuple[Event, ...] = ()
        #: Is given each new one of them, on the thread of `update`.
        self.on_answer: Callable[[Event], object] = lambda _: None
        self._requests: deque[Callable[[], None]] = deque()
        self._logged, self._now_s, self._resumed = Setup(), 0.0, False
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

    @property
    def limits(self) -> Limits:
        return self.setup.limits

    @limits.setter
    def limits(self, limits: Limits) -> None:
        self.adjust(lambda setup: replace(setup, limits=limits))

    @property
    def chosen(self) -> Setup:
        """The setup before any mark has changed it."""
        return self._chosen

    def begin(self, setup: Setup, *, overrule: bool = False) -> None:
        """Set up a case before it runs. A resumed one keeps its own, unless overruled."""
        if not self._resumed:
            self.setup = self._chosen = setup
        elif overrule:
            self.choose(setup)

    def choose(self, setup: Setup) -> None:
        """Take up a profile, whatever has been marked so far."""
        self._requests.append(lambda: self._take_up(replace(setup, since_s=self._now_s + 0.01)))

    def adjust(self, change: Callable[[Setup], Setup]) -> None:
        """Change limits or switches. An emergence that a mark began still hangs on that mark."""

        def act() -> None:
            self._take_up(replace(change(self.setup), emerging=self._chosen.emerging))

        self._requests.append(act)

    def switch(self, alarm_id: str, *, on: bool) -> None:
        self.adjust(lambda setup: setup.switched(alarm_id, on=on))

    def acknowledge(self, *alarm_ids: str) -> None:
        def act(alarm_id: str) -> None:
            if words := self._rules.acknowledge(alarm_id):
                self._answer(f"Alarm acknowledged: {words}")

        self._requests.extend(partial(act, each) for each in alarm_ids)

    def note(self, text: str) -> None:
        """Log something that the user did to the sound."""
        self._requests.append(partial(self._answer, text))

    def take_recorded(self, events: Iterable[Event]) -> None:
        """Take the alarms and the setup from the events of a resumed recording."""
        events = tuple(events)
        self.answers = tuple(each for each in events if isinstance(each.data, AlarmSetting))
        self._resumed = bool(events)
        if self.answers and isinstance(setting := self.answers[-1].data, AlarmSetting):
            with suppress(InputError):
                self.setup = self._chosen = self._logged = Setup.from_setting(setting)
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
        past_until_s = self.past_until_s
        self._now_s = max(case.duration_s, past_until_s)
        while self._requests:
            self._requests.popleft()()
        self._rules.setup = self._chosen
        self._waiting += self._rules.update(case, recorder_fault, has_eeg=has_eeg)
        followed, self._rules.followed = self._rules.followed, []
        self._log([self._recorded.pop(0) for _ in range(len(self._recorded))])
        if self._rules.seconds < int(past_until_s) - 1:
            present = self._rules.active if case.duration_s >= past_until_s - 1 else ()
            self.standing = Standing(tuple(each for each in present if each.id in _OF_THE_SOURCE))
            self.judged_s = self._rules.seconds
            return []
        for time_s, setup in followed:
            if time_s >= past_until_s:
                self._log_setup(setup, time_s, EventOrigin.DEVICE)
        self._log_setup(self._rules.in_force, self._now_s, EventOrigin.DEVICE)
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

    def _take_up(self, chosen: Setup) -> None:
        self._chosen = chosen
        until_s = max(self._rules.seconds, self.past_until_s)
        marks = marks_of(self._case.events if self._case else ())
        past = [each for each in marks if each.time_s <= until_s]
        self._log_setup(situation(chosen, past).setup, self._now_s, EventOrigin.USER)

    def _log_setup(self, setup: Setup, time_s: float, origin: EventOrigin) -> None:
        for line in setup.differences(self._logged):
            self._answer(line, time_s, origin)
        self.setup = self._logged = setup

    def _answer(
        self, text: str, time_s: float | None = None, origin: EventOrigin = EventOrigin.USER
    ) -> None:
        # Never before an earlier one, so that the last in a recording holds the last setup.
        time_s = self._now_s if time_s is None else time_s
        time_s = max([time_s, *(each.time_s for each in self.answers[-1:])])
        event = Event(float(time_s), text, origin=origin, data=self._chosen.setting)
        self.answers = (*self.answers, event)
        self.on_answer(event)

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
