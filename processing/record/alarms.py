"""The alarm rules. They run on the case's own clock, so batching changes none of their times."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, replace
from statistics import median
from typing import TYPE_CHECKING

import numpy as np

from depthscope.processing.arrays import Floats, padded_slice, runs
from depthscope.processing.events import Alarm, Event, Priority
from depthscope.processing.indices.depth.doubt import DOUBT_COLUMN, Doubt
from depthscope.processing.record.alarm_limits import LEAST_SPAN, Limits
from depthscope.processing.record.alarm_limits import RANGES as RANGES
from depthscope.processing.record.doubted import explained

if TYPE_CHECKING:
    from depthscope.processing.case import Case


#: Every alarm by id, the most urgent first.
PRIORITIES = {
    "too_light": Priority.HIGH,
    "could_be_awake": Priority.MEDIUM,
    "no_signal": Priority.MEDIUM,
    "suppression": Priority.MEDIUM,
    "too_deep": Priority.MEDIUM,
    "rising": Priority.LOW,
    "poor_signal": Priority.LOW,
    "not_recording": Priority.LOW,
    "not_armed": Priority.LOW,
}
TECHNICAL = frozenset({"no_signal", "poor_signal", "not_recording"})
#: The alarms that warn of a patient who may be aware.
AWARENESS = frozenset({"too_light", "could_be_awake"})

NO_SIGNAL_S = 5
_HYSTERESIS, _CLEAR_S = 3, 10
#: A doubt comes and goes more than the number does, so its alarm is slower to end.
_DOUBT_CLEAR_S = 20
_BLANK_S, _FIRST_VALUE_S, _POOR_S, _POOR_QUALITY = 5, 20, 30, 50
#: A physiological alarm outlasts a blank index by this long; a technical one is up by then.
_HOLD_S = 30
_AWAKE, _ASLEEP_S, _SEDATED_S, _NOT_ARMED_S = 80, 30, 60, 20
_RISE_OVER_S, _RISE_FROM_S, _RISE_DELAY_S = 60, 20, 5


@dataclass(frozen=True)
class Change:
    """An alarm that began (`active`) or ended, in seconds from the start of the case."""

    time_s: float
    id: str
    priority: Priority
    active: bool
    text: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "priority", Priority(self.priority))

    @property
    def technical(self) -> bool:
        return self.id in TECHNICAL

    @property
    def event(self) -> Event:
        return Event.of_alarm(self.time_s, Alarm(self.id, self.priority, self.active, self.text))


class Alarms:
    """The alarms of one case. Without `has_eeg` they watch the monitor's own numbers.

    "Too light" and "rising" wait until `armed`, since every patient is awake before induction.
    "Could be awake" does not: a patient who was paralysed but never anaesthetised arms nothing.
    """

    def __init__(self, limits: Limits | None = None, *, has_eeg: bool = True) -> None:
        self.limits = limits or Limits()
        self.has_eeg = has_eeg
        self.armed = False
        self._active: dict[str, Change] = {}
        self._changes: list[Change] = []
        self._streaks: dict[str, int] = {}
        self._recent: deque[float] = deque(maxlen=_RISE_OVER_S)
        self._had_value = False
        self._second = 0
        self._samples_read = self._heard_until = 0
        # When silence began or ended, for the seconds that the engine has yet to reach.
        self._silences: deque[tuple[float, bool]] = deque()
        self._silent = False

    @property
    def active(self) -> list[Change]:
        """The alarms that stand now, the most urgent first."""
        return [self._active[name] for name in PRIORITIES if name in self._active]

    @property
    def seconds(self) -> int:
        """How many seconds of the case have been judged."""
        return self._second

    @property
    def note(self) -> str:
        """What the screen should say beside the alarms; "" once all are armed."""
        return "" if self.armed else "“Too light” is not armed until anaesthesia is seen"

    def update(
        self, case: Case, recorder_fault: str = "", *, has_eeg: bool | None = None
    ) -> list[Change]:
        """Take in what is new in the case, and return the changes in order of time."""
        if has_eeg is not None:
            self.has_eeg = has_eeg
        now_s = case.duration_s
        if self.has_eeg:
            names = ("depth", "suppression_ratio", "quality")
            stop = min(len(case.column(name)) for name in names)
            self._watch_samples(case)  # After `stop`, so that it has seen those seconds' samples.
            columns = [case.column(name)[self._second : stop] for name in names]
            doubts = np.nan_to_num(padded_slice(case.column(DOUBT_COLUMN), self._second, stop))
        else:
            now_s = max([now_s, *case.readings("bis").times_s[-1:].tolist()])
            times_s = np.arange(self._second, math.floor(now_s + 1e-6)) + 1.0
            columns = [case.numeric(name, times_s) for name in ("bis", "sr", "sqi")]
            doubts = np.zeros(len(times_s))
            self._watch_readings(case, times_s)
        marks = () if self.armed else case.events
        arming = (e.time_s for e in marks if e.marked and e.marked.needs_anaesthesia)
        arm_s = min(arming, default=math.inf)
        for depth, ratio, quality, doubt in np.column_stack([*columns, doubts]).tolist():
            self._second += 1
            self.armed |= self._second > arm_s
            self._judge_signal(depth, quality)
            self._judge_patient(depth, ratio, Doubt(int(doubt)))
        self._set("not_recording", bool(recorder_fault), now_s, f"Not recording: {recorder_fault}")
        changes, self._changes = self._changes, []
        return sorted(changes, key=lambda change: change.time_s)

    def _set(self, name: str, active: bool, time_s: float, text: str = "") -> bool:
        if active == (name in self._active):
            return False
        change = Change(
            float(time_s), name, PRIORITIES[name], active, text if active else self._end(name)
        )
        if active:
            self._active[name] = change
        self._changes.append(change)
        return True

    def _end(self, name: str) -> str:
        text = self._active.pop(name).text
        unknown = name not in TECHNICAL and self._streaks.get("blank")
        return f"{text} (no longer measurable)" if unknown else text

    def _lasted(self, name: str, holds: bool) -> int:
        """Count this second, and return for how many in a row the condition has held."""
        self._streaks[name] = self._streaks.get(name, 0) + 1 if holds else 0
        return self._streaks[name]

    def _set_silent(self, silent: bool, time_s: float) -> None:
        if self._set("no_signal", silent, time_s, "No signal"):
            self._silences.append((time_s, silent))

    def _watch_samples(self, case: Case) -> None:
        count, limit = len(case.raw_samples), math.ceil(NO_SIGNAL_S * case.rate_hz)
        # The first entry stands for whatever was missing before these samples.
        missing = np.append(True, ~np.isfinite(case.raw_samples[self._samples_read : count]))
        gaps = runs(missing) + self._samples_read - 1
        gaps[0, 0] = self._heard_until
        for start, stop in gaps[gaps[:, 1] - gaps[:, 0] >= limit].tolist():
            self._set_silent(True, (start + limit) / case.rate_hz)
            if stop < count:
                self._set_silent(False, (stop + 1) / case.rate_hz)
        self._samples_read, self._heard_until = count, int(gaps[-1, 0]) if missing[-1] else count

    def _watch_readings(self, case: Case, times_s: Floats) -> None:
        # Some monitors report only every 5 s, so silence starts when a reading runs out.
        readings = case.readings("bis")
        counts = np.searchsorted(readings.times_s, times_s + 1e-6, side="right")
        for time_s, count in zip(times_s.tolist(), counts.tolist(), strict=True):
            last_s = np.nan_to_num(padded_slice(readings.times_s, count - 1, count))[0]
            wait_s = max(readings.hold_s, NO_SIGNAL_S) if count else _FIRST_VALUE_S
            self._set_silent(bool(time_s - last_s >= wait_s - 1e-6), time_s)

    def _judge_signal(self, depth: float, quality: float) -> None:
        while self._silences and self._silences[0][0] <= self._second:
            self._silent = self._silences.popleft()[1]
        blank = math.isnan(depth)
        self._had_value |= not blank
        poor = blank or quality < _POOR_QUALITY
        blank_s, poor_s = self._lasted("blank", blank), self._lasted("poor", poor)
        good_s = self._lasted("good", not poor)
        if self._silent or good_s >= _BLANK_S:
            self._set("poor_signal", False, self._second)
        elif blank_s >= (_BLANK_S if self._had_value else _FIRST_VALUE_S) or (
            self._had_value and poor_s >= _POOR_S
        ):
            self._set("poor_signal", True, self._second, "Poor signal")

    def _rule(self, name: str, beyond: bool, back: bool, delay_s: int, text: str) -> None:
        """Raise after `delay_s` seconds beyond the limit with no return in between.

        Seconds inside the hysteresis neither count nor start the delay again.
        """
        count = self._streaks[name] = 0 if back else self._streaks.get(name, 0) + beyond
        if self._lasted(f"{name} back", back) >= _CLEAR_S:
            self._set(name, False, self._second)
        elif beyond and count >= delay_s:
            self._set(name, True, self._second, text)

    def _judge_patient(self, depth: float, ratio: float, doubt: Doubt) -> None:
        if math.isnan(depth):
            if self._streaks["blank"] == _HOLD_S:
                self._recent.clear()
                for name in (each for each in PRIORITIES if each not in TECHNICAL):
                    self._streaks[name] = 0
                    self._set(name, False, self._second)
            return
        limits, shown = self.limits, round(depth)
        index = "depth" if self.has_eeg else "BIS"
        light = shown > limits.high
        if not self.armed:
            # A low number that could be waking is no sight of anaesthesia.
            drugged = shown < _AWAKE and (light or not doubt.could_be_awake)
            asleep_s = self._lasted("asleep", drugged and not light)
            sedated_s = self._lasted("sedated", drugged)
            self.armed = asleep_s >= _ASLEEP_S or sedated_s >= _SEDATED_S
        back = shown <= limits.high - _HYSTERESIS
        under_muscle = doubt is Doubt.SUPPRESSION_UNDER_MUSCLE
        # Muscle may as well mean waking, so this doubt is named but holds nothing back.
        text = f"{index} over {limits.high}" + ", or suppression under muscle" * under_muscle
        was_too_light = "too_light" in self._active
        if self.armed:
            self._set("not_armed", False, self._second)
            self._rule("too_light", light, back, limits.light_delay_s, f"Too light: {text}")
            self._judge_rise(depth)
            if standing := self._active.get("too_light"):
                self._active["too_light"] = replace(standing, text=f"Too light: {text}")
        else:
            self._rule("not_armed", light, back, _NOT_ARMED_S, f"Awake or light: {text}")
        self._judge_doubt(shown, doubt, was_too_light)
        # "Too deep" asks for less anaesthetic, which must not be asked for a patient in this doubt.
        self._rule(
            "too_deep",
            shown < limits.low and not doubt.could_be_awake,
            shown >= limits.low + _HYSTERESIS or "could_be_awake" in self._active,
            limits.deep_delay_s,
            f"Too deep: {index} under {limits.low}",
        )
        # Muscle hides suppression from the ratio too.
        measured = ratio >= limits.suppression_percent
        extent = f": {limits.suppression_percent} % or more" if measured else " under muscle"
        self._rule(
            "suppression",
            measured or under_muscle,
            ratio < 0.7 * limits.suppression_percent and not under_muscle,
            limits.suppression_delay_s,
            f"Sustained suppression{extent}",
        )

    def _judge_doubt(self, shown: int, doubt: Doubt, was_too_light: bool) -> None:
        """This alarm does not begin under "too light", but takes over as that ends.

        So a relaxant given to a waking patient, which lowers the number, leaves no silence.
        """
        name, doubted = "could_be_awake", doubt.could_be_awake
        # A number that reads awake has no doubt, which is no relief until an alarm tells of it.
        told = "too_light" in self._active or "not_armed" in self._active
        untold = shown >= _AWAKE and shown > self.limits.high and not told
        clear_s = self._lasted(f"{name} back", not (doubted or untold))
        count = 0 if clear_s >= _CLEAR_S else self._streaks.get(name, 0) + doubted
        self._streaks[name] = count
        due = was_too_light or count >= self.limits.awake_delay_s
        if clear_s >= _DOUBT_CLEAR_S:
            self._set(name, False, self._second)
        elif doubted and due and "too_light" not in self._active:
            self._set(name, True, self._second, explained(doubt))

    def _judge_rise(self, depth: float) -> None:
        self._recent.append(depth)
        if len(self._recent) < _RISE_FROM_S:
            return
        rise = depth - median(list(self._recent)[:_RISE_FROM_S])
        points = self.limits.rise_points
        # A climb out of deep anaesthesia is toward waking only once it nears the upper limit.
        beyond = rise >= points and depth >= self.limits.high - LEAST_SPAN
        self._rule("rising", beyond, rise < points / 2, _RISE_DELAY_S, "Rising fast toward waking")
