"""Which of the ways to read a table's times is meant: a clock's, or elapsed time in some unit."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from depthscope.processing.errors import Code, InputError, advising
from depthscope.processing.formats.event_table.entries import Entry, Table
from depthscope.processing.formats.event_table.stamps import Stamp, parse_stamp
from depthscope.processing.formats.headings import Heading
from depthscope.processing.formats.source import DAY_S
from depthscope.processing.numerics import words
from depthscope.processing.recording import Recording

#: What was given or done this long before the recording starts still bears on it.
LEAD_IN_S = 3600.0
_ELAPSED = re.compile(r"elapsed|since|offset|onset|relative|stopwatch|from start")
_CLOCK = re.compile(r"clock|of day|uhr|heure|hora\b|local|utc|wall")
_EARLIEST_THEATRE_S = 5 * 3600
_LONGEST_BESIDE_S = 3 * 3600
_SPREADSHEET_DAY_0 = datetime(1899, 12, 30)

#: Seconds from the start of the recording for each stamp, or NaN.
Place = Callable[[Sequence[Stamp | None]], list[float]]


@dataclass(frozen=True)
class _Reading:
    words: str
    place: Place
    #: To be told even if it is the only one that fits.
    is_guess: bool = False
    is_clock: bool = False


def is_near(time_s: float, recording: Recording) -> bool:
    return -LEAD_IN_S <= time_s <= recording.duration_s


def choose(table: Table, recording: Recording, path: Path, notices: list[str]) -> Place:
    """The likeliest reading that puts most rows inside the recording. Raises `InputError`."""
    stamps = [entry.time for entry in table.entries if entry.time]
    if not stamps:
        raise InputError(f"{path.name} has no time that can be read.", Code.NO_EVENTS)
    heading = table.time_heading
    clocks, elapsed = _readings(stamps, heading, recording)
    has_clock = recording.clock_at(0) is not None
    readings = [*(clocks if has_clock else []), *elapsed]
    # The file's own axis may not start at 0, and the table may follow either.
    if abs(first_s := recording.first_time_s) >= 0.5 and elapsed:
        axis = f" on the recording's own axis, which starts at {first_s:g} s"
        own = [
            _Reading(each.words + axis, partial(_less, each.place, first_s), True)
            for each in elapsed
        ]
        readings[-len(elapsed) : -len(elapsed)] = own

    def fit(reading: _Reading) -> tuple[float, int]:
        times_s = reading.place(stamps)
        inside = sum(0 <= time_s <= recording.duration_s for time_s in times_s)
        near = sum(is_near(time_s, recording) for time_s in times_s)
        return (math.inf, 0) if inside > len(stamps) / 2 else (inside, near)

    fitting = [reading for reading in readings if fit(reading) != (0, 0)]
    if not fitting:
        raise _refusal(stamps, readings, bool(clocks), recording, path)
    best = max(fitting, key=fit)
    rivals = [r for r in fitting if fit(r) == fit(best) and r.place(stamps) != best.place(stamps)]
    if best.is_guess or rivals:
        other = f", and not as {rivals[0].words}" if rivals else ""
        notices.append(f"The times are read as {best.words}{other}.")
    if best.is_clock:
        notices += _on_zones(stamps, recording)
    return best.place


def lasting_s(entry: Entry, table: Table, time_s: float, place: Place, notices: list[str]) -> float:
    """0 where the row gives no duration or end, and NaN where it gives one that is no time."""
    if not entry.duration:
        end = parse_stamp(entry.end, table.decimal)
        return place([entry.time, end])[1] - time_s if entry.end else 0.0
    stamp = parse_stamp(entry.duration, table.decimal)
    if stamp is None or stamp.is_clock:
        return math.nan
    heading = table.duration_heading
    unit_s = Heading.parse(heading).unit_s
    if stamp.number and not unit_s:
        unit_s = Heading.parse(table.time_heading).unit_s
        guess = "The durations have no unit, and are read as seconds."
        notices += [guess] * (not unit_s and guess not in notices)
    in_hours = _says_hours(heading)
    if len(stamp.parts) == 2 and not (in_hours or _says_minutes(words(heading))):
        guess = "Durations of two parts are read as minutes:seconds."
        notices += [guess] * (guess not in notices)
    return _elapsed(unit_s or 1, 3600 if in_hours else 60, [stamp])[0]


def _says_minutes(said: str) -> bool:
    return bool(re.search(r"(?<!h )\b(mm?|min) (ss?|sec)\b", said))


def _says_hours(heading: str) -> bool:
    return bool(re.search(r"\bh+ mm?\b(?! ss)|hhmm|\b(h|hours?)\b(?! mm? ss)", words(heading)))


def _readings(
    stamps: list[Stamp], heading: str, recording: Recording
) -> tuple[list[_Reading], list[_Reading]]:
    """By a clock and as elapsed time, each with the likeliest first."""
    said, unit_s = words(heading), Heading.parse(heading).unit_s
    parted = [stamp for stamp in stamps if stamp.parts]
    if len(parted) < len(stamps) / 2:
        return _of_numbers(stamps, said, unit_s, recording)
    clocks = _by_clock(parted, recording)
    if sum(stamp.is_clock for stamp in parted) > len(parted) / 2 or _CLOCK.search(said):
        return clocks, []
    elapsed = [_Reading("elapsed time", partial(_elapsed, unit_s, 60))]
    if any(len(stamp.parts) == 2 for stamp in parted):
        minutes = _Reading("elapsed minutes:seconds", elapsed[0].place, True)
        hours = _Reading("elapsed hours:minutes", partial(_elapsed, unit_s, 3600), True)
        elapsed = [minutes, hours]
        if _says_hours(heading):
            elapsed = [replace(hours, is_guess=False)]
        elif _says_minutes(said) or unit_s or any(len(stamp.parts) == 3 for stamp in parted):
            elapsed = [replace(minutes, is_guess=not _says_minutes(said))]
    elif _says_minutes(said) and not any(stamp.parts[2] for stamp in parted):
        # A spreadsheet takes a typed 12:30 for hours and minutes.
        place = partial(_scaled, elapsed[0].place, 1 / 60)
        elapsed.insert(0, _Reading("minutes:seconds", place, True))
    if _ELAPSED.search(said) or _says_minutes(said) or (unit_s and unit_s < 3600):
        return [], elapsed
    return clocks, [] if _look_like_a_clock(parted, recording) else elapsed


def _look_like_a_clock(stamps: list[Stamp], recording: Recording) -> bool:
    """09:05, 09:12 and 09:40 would fit as minutes and seconds too, but are not meant so."""
    of_day_s = [stamp.of_day_s for stamp in stamps]
    if any(map(math.isnan, of_day_s)) or of_day_s[0] < _EARLIEST_THEATRE_S:
        return False
    apart_s = [(each - of_day_s[0] + DAY_S / 2) % DAY_S for each in of_day_s]
    return max(apart_s) - min(apart_s) <= recording.duration_s + _LONGEST_BESIDE_S


def _of_numbers(
    stamps: list[Stamp], said: str, unit_s: float | None, recording: Recording
) -> tuple[list[_Reading], list[_Reading]]:
    numbers = [stamp for stamp in stamps if stamp.number is not None]
    middle = sorted(stamp.number or 0 for stamp in numbers)[len(numbers) // 2] if numbers else 0

    def converted(what: str, convert: Callable[[Stamp], str]) -> list[_Reading]:
        def place(cells: Sequence[Stamp | None]) -> list[float]:
            made = [parse_stamp(convert(c)) if c and c.number is not None else c for c in cells]
            return _on_clock(recording, True, DAY_S, made)

        return [_Reading(what, place, is_guess=True, is_clock=True)]

    for per_s in (1.0, 1e3):
        if 6e8 < middle / per_s < 5e9:
            since = datetime.fromtimestamp(0, UTC)
            return converted("Unix time", partial(_after, since, 1 / per_s)), []
    elapsed = [
        _Reading("seconds", partial(_elapsed, unit_s or 1, 60), bool(numbers) and not unit_s)
    ]
    if unit_s or not numbers or _ELAPSED.search(said):
        return [], elapsed
    if all(re.fullmatch(r"([01]?\d|2[0-3])[.,]?[0-5]\d(\.0)?", stamp.text) for stamp in numbers):
        padded = all(re.fullmatch(r"\d\d[.,]?\d\d", stamp.text) for stamp in numbers)
        is_certain = _CLOCK.search(said) or "hhmm" in said
        is_certain = is_certain or (padded and any(re.match(r"0[5-9]", s.text) for s in numbers))
        clocks = converted("hours and minutes of the day", _with_colon)
        times_s = clocks[0].place(numbers) if recording.clock_at(0) else [math.nan]
        if is_certain or all(is_near(each, recording) for each in times_s):
            return clocks, [] if is_certain else elapsed
    if 30_000 < middle < 80_000 and middle > recording.duration_s and middle % 1:
        return converted("a spreadsheet's days", partial(_after, _SPREADSHEET_DAY_0, DAY_S)), []
    if all(0 <= (stamp.number or 0) < 1 for stamp in numbers) and len(numbers[-1].text) > 5:
        return converted("fractions of a day", partial(_after, _SPREADSHEET_DAY_0, DAY_S)), []
    return [], elapsed


def _after(since: datetime, unit_s: float, stamp: Stamp) -> str:
    try:
        seconds = round((stamp.number or 0) * unit_s, 0 if unit_s == DAY_S else 6)
        return (since + timedelta(seconds=seconds)).isoformat()
    except OverflowError:
        return ""


def _with_colon(stamp: Stamp) -> str:
    return re.sub(r"[.,]?(\d\d)(\.0)?$", r":\1", stamp.text)


def _by_clock(stamps: list[Stamp], recording: Recording) -> list[_Reading]:
    def reading(what: str, day_first: bool = True, turn_s: float = DAY_S) -> _Reading:
        place = partial(_on_clock, recording, day_first, turn_s)
        return _Reading(what, place, is_guess=turn_s != DAY_S, is_clock=True)

    if recording.start and any(stamp.date for stamp in stamps):
        return [reading("dates with the day first"), reading("dates with the month first", False)]
    found = [reading("times of day")]
    if all(1 <= s.parts[0] <= 12 and not s.has_half and s.text[0] != "0" for s in stamps):
        found.append(reading("times of a 12-hour clock", turn_s=DAY_S / 2))
    return found


def _on_clock(
    recording: Recording, day_first: bool, turn_s: float, stamps: Sequence[Stamp | None]
) -> list[float]:
    start = recording.clock_at(0)
    assert start is not None
    ahead = start.utcoffset()
    start_s = 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
    # The half of the day that the recording leaves free is parted between before and after.
    before_s = max((turn_s - recording.duration_s) / 2, 0)
    times_s, last_s = [], 0.0
    for stamp in stamps:
        if stamp is None or stamp.length_s is not None:
            times_s.append(_elapsed(None, 60, [stamp])[0])
        elif stamp.date and isinstance(start, datetime):
            when = stamp.dated(day_first)
            if when and when.tzinfo and start.tzinfo:
                times_s.append((when - start).total_seconds())
            elif when:
                apart = when.replace(tzinfo=None) - start.replace(tzinfo=None)
                times_s.append(apart.total_seconds())
            else:
                times_s.append(math.nan)
        else:
            time_s = stamp.of_day_s - start_s
            if stamp.zone and ahead is not None:
                time_s += (ahead - stamp.zone.utcoffset(None)).total_seconds()
            time_s = (time_s + before_s) % turn_s - before_s
            # In a recording of days, the order of the rows tells the day.
            while time_s < last_s - turn_s / 2 and time_s + turn_s <= recording.duration_s:
                time_s += turn_s
            times_s.append(time_s)
        last_s = times_s[-1] if math.isfinite(times_s[-1]) else last_s
    return times_s


def _elapsed(unit_s: float | None, first_s: float, stamps: Sequence[Stamp | None]) -> list[float]:
    def seconds(stamp: Stamp) -> float:
        if stamp.length_s is not None:
            return stamp.length_s
        if stamp.number is not None:
            return stamp.number * (unit_s or math.nan) if stamp.number else 0.0
        return math.nan if stamp.is_clock else stamp.seconds(first_s)

    return [seconds(stamp) if stamp else math.nan for stamp in stamps]


def _less(place: Place, by_s: float, stamps: Sequence[Stamp | None]) -> list[float]:
    return [time_s - by_s for time_s in place(stamps)]


def _scaled(place: Place, factor: float, stamps: Sequence[Stamp | None]) -> list[float]:
    return [time_s * factor for time_s in place(stamps)]


def _on_zones(stamps: list[Stamp], recording: Recording) -> list[str]:
    start = recording.clock_at(0)
    zoned = any(stamp.zone or (stamp.number or 0) > 6e8 for stamp in stamps)
    if start and start.tzinfo and not zoned:
        return [
            f"The times have no zone, and are taken to be in the recording's, {start.tzname()}."
        ]
    if start and zoned and not start.tzinfo:
        return ["The recording's clock has no zone, and is taken to be in that of the times."]
    return []


def _refusal(
    stamps: list[Stamp], readings: list[_Reading], by_clock: bool, recording: Recording, path: Path
) -> InputError:
    start, end = recording.clock_at(0), recording.clock_at(int(recording.duration_s))
    span = " to ".join(dict.fromkeys([stamps[0].text, stamps[-1].text]))
    if by_clock and start is None and all(s.number is not None or s.of_day_s >= 0 for s in stamps):
        finding = f"{path.name} has times of day ({span}), but the recording has no clock"
        advice = 'give its start with --start HH:MM:SS, or head elapsed times "Elapsed"'
        return InputError(advising(Code.NO_CLOCK, finding, advice))
    none = f"No time in {path.name} ({span}) lies within the recording"
    if by_clock and start and end:
        first, last = (each.isoformat(timespec="seconds") for each in (start, end))
        finding = f"{none}, which runs from {first} to {last}"
        advice = "if its clock is wrong, give the true start with --start"
        return InputError(advising(Code.OTHER_CLOCK, finding, advice))
    read_as = f", when read as {readings[0].words}" if readings else ""
    return InputError(
        f"{none} of {recording.duration_s:,.0f} s{read_as}; "
        'a heading such as "Time (min)" or "Time (ms)" states their unit.',
        Code.NO_OVERLAP,
    )
