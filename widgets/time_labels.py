"""Times of a case in words, by the clock or as elapsed. The report shares them: no Qt here."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from datetime import datetime, time

#: The clock at a time of the case, as `Recording.clock_at` gives it.
Clock = Callable[[float], datetime | time | None]

DAY_S = 86400
_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S)


def time_text(time_s: float, clock: Clock | None, step_s: float = 1) -> str:
    """A time of the case, by the clock if that is known, as finely as `step_s` asks."""
    if shown := _read(clock, time_s):
        return shown.strftime("%H:%M:%S" if step_s < 60 else "%H:%M")
    minutes, seconds = divmod(int(abs(time_s) + 1e-3), 60)
    sign = "−" if time_s < 0 and (minutes or seconds) else ""
    if step_s >= 3600:
        return f"{sign}{minutes // 60} h"
    if step_s >= 60:
        return f"{sign}{minutes} min"
    return f"{sign}{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"


def time_ticks(
    start_s: float, stop_s: float, clock: Clock | None, most: int
) -> tuple[tuple[float, str], ...]:
    """Round times, in seconds of the case, with their texts."""
    least_s = (stop_s - start_s) / max(most, 1)
    step_s = next(
        (each for each in _STEPS_S if each >= least_s), DAY_S * math.ceil(least_s / DAY_S)
    )
    late_s = _second_of_day(clock, 0) or 0.0
    steps = range(math.ceil((start_s + late_s) / step_s), int((stop_s + late_s) // step_s) + 1)
    times_s = (step * step_s - late_s for step in steps)
    return tuple((at_s, time_text(at_s + 1e-3, clock, step_s)) for at_s in times_s)


def read_time(text: str, clock: Clock | None, near_s: float, end_s: float) -> float | None:
    """The time of the case that a user typed; None if it is none.

    With a clock, "09:37" and "09:37:20" are times of day: the one in the case that is nearest to
    `near_s`, or else the nearest to the case. Plain seconds, and whatever follows "+", are elapsed.
    """
    text = text.strip()
    began_s = _second_of_day(clock, 0)
    if began_s is None or ":" not in text or text[0] in "+-−":
        length_s = read_length(text[1:] if text.startswith(("+", "-", "−")) else text)
        return -length_s if length_s and text[0] in "-−" else length_s
    if not (match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", text)):
        return None
    hours, minutes, seconds = map(int, match.groups("0"))
    typed_s = 3600 * hours + 60 * minutes + seconds
    first_s = (typed_s - began_s) % DAY_S
    found = []
    for day in range(-1, int(end_s // DAY_S) + 2):
        at_s = first_s + day * DAY_S
        # Summer time may have begun or ended on the way.
        slip_s = (typed_s - (_second_of_day(clock, at_s) or 0) + DAY_S / 2) % DAY_S - DAY_S / 2
        found.append(at_s + round(slip_s))
    best_s = min(found, key=lambda at_s: (max(-at_s, at_s - end_s, 0), abs(at_s - near_s)))
    # The second or the minute in which the case began stands for its start.
    return 0.0 if -(1 if match[3] else 60) < best_s < 0 else best_s


def time_hint(clock: Clock | None, end_s: float) -> str:
    """What `read_time` takes."""
    span = f"from {time_text(0, clock)} to {time_text(end_s, clock)}"
    return f"By the clock, {span}; or +hh:mm:ss into the case" if clock else f"Seconds, or {span}"


def read_length(text: str) -> float | None:
    """Seconds from "hh:mm:ss", "mm:ss" or plain seconds; None for anything else."""
    match = re.fullmatch(r"(?:(?:(\d+):)?(\d+):)?(\d+(?:[.,]\d*)?)", text.strip())
    if match is None:
        return None
    hours, minutes, seconds = (float(each.replace(",", ".")) for each in match.groups("0"))
    return 3600 * hours + 60 * minutes + seconds


def _read(clock: Clock | None, time_s: float) -> datetime | time | None:
    try:
        return clock(time_s) if clock else None
    except OverflowError:  # A file may hold any time.
        return None


def _second_of_day(clock: Clock | None, time_s: float) -> float | None:
    if (shown := _read(clock, time_s)) is None:
        return None
    return 3600 * shown.hour + 60 * shown.minute + shown.second + shown.microsecond / 1e6
