"""Numbers and clock times, as people and spreadsheets write them in cells."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import MAXYEAR, MINYEAR, datetime, timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd
from dateutil import parser as dates
from numpy.typing import NDArray

from depthscope.processing.arrays import Floats
from depthscope.processing.formats.source import DAY_S, Origin

_PLAIN = str.maketrans("−–", "--", "\"'’\u00a0\u202f\u2009\u200b\ufeff")
_NUMBER = re.compile(
    r"([+-]?(?:(?:\d{1,3}(?:[ .,]\d{3})+|\d+)(?:[.,]\d+|\.)?|[.,]\d+)(?:e[+-]?\d+)?"
    r"|[+-]?inf(?:inity)?)(?: ?(?P<unit>[uμm]?[vs]|%))?",
    re.IGNORECASE,
)
_MISSING = re.compile(
    r"|[+-]?nan|#?n/?a|null|none|nil|missing|[-.?—]+|#[a-z/0]+[!?]", re.IGNORECASE
)
_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+")
_DATE = re.compile(r"\d{1,4}[-/. ]+(\d{1,2}|[^\W\d]{3,9})[-/. ]+\d{1,4}|[^\W\d]{3,9} \d+,? \d{4}")
CLOCK = re.compile(
    r"[\s'\"\[]*(?:(?P<date>\S.{4,28}?)[T\s,_]+)??(?P<a>\d{1,3}):(?P<b>\d\d?)(?::(?P<c>\d\d?))?"
    r"(?:[.,:](?P<fraction>\d{1,9}))?\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?:(?P<utc>Z|UTC|GMT)?(?:(?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>\d\d)?)?)[\s'\"\]]*",
    re.IGNORECASE,
)


def plain(cell: str) -> str:
    """A cell without quotes, odd spaces, a typographic minus or a spreadsheet's text guard."""
    cell = unicodedata.normalize("NFKC", cell.translate(_PLAIN)).strip().removeprefix("=")
    if cell.endswith((")", "-")) and (match := _NEGATIVE.fullmatch(cell)):
        return f"-{match[1] or match[2]}"
    return cell


def unit_of(cell: str) -> str:
    """The unit typed beside a number, or ""."""
    return (match["unit"] or "") if (match := _NUMBER.fullmatch(plain(cell))) else ""


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(plain(cell)))


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(plain(cell)))


def is_clock(cell: str) -> bool:
    return bool(CLOCK.fullmatch(cell))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(plain(cell)))


def decimal_mark(cell: str) -> str | None:
    """The decimal mark that a number proves: "0,5" does, and "1,234" does not."""
    cell = plain(cell).rstrip("uμmvVs% ")
    marks = re.findall("[.,]", cell)
    if not marks or (len(set(marks)) == 1 and _GROUPED.fullmatch(cell)):
        return None
    return marks[-1]


def number(cell: str, decimal: str) -> float:
    """A cell's value, or NaN. `decimal` settles only what the cell leaves open."""
    if not (match := _NUMBER.fullmatch(plain(cell))):
        return np.nan
    decimal = decimal_mark(match[1]) or decimal
    digits = match[1].replace(" ", "").replace("." if decimal == "," else ",", "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        return np.nan


@dataclass
class ClockColumn:
    """Gathers a column of clock times, with or without dates, block by block."""

    #: Whether a date such as 05/10/2022 is known to have its month first.
    month_first: bool = False
    _parts: list[Floats] = field(default_factory=list)
    _days: list[NDArray[Any]] = field(default_factory=list)
    _dates: dict[str, int] = field(default_factory=dict)
    _zone_s: float | None = None
    _two_part: bool = False
    _fractions: bool = False

    @property
    def has_times(self) -> bool:
        return any(np.isfinite(part).any() for part in self._parts)

    def add(self, cells: NDArray[Any], date_cells: NDArray[Any] | None) -> Floats:
        """Parse the next cells; the result is NaN where a cell is no time.

        Cells that differ only in their digits share a layout, so the pattern is matched once a
        layout and the digits are read as arrays.
        """
        width = min(max(map(len, cells), default=1), 64) or 1
        codes = cells.astype(f"U{width}").view(np.uint32).reshape(len(cells), width)
        masked = np.where((codes >= 48) & (codes <= 57), np.uint32(48), codes)
        which, layouts = pd.factorize(masked.view(f"U{width}").ravel().astype(object))
        seconds, days = np.full(len(cells), np.nan), np.full(len(cells), -1, np.int32)
        for index, layout in enumerate(layouts):
            if match := CLOCK.fullmatch(layout):
                rows = which == index
                seconds[rows] = self._seconds(match, codes[rows])
                if match["date"]:
                    date = np.ascontiguousarray(codes[rows, slice(*match.span("date"))])
                    days[rows] = self._number_dates(date.view(f"U{date.shape[1]}").ravel())
        self._parts.append(seconds)
        self._days.append(days if date_cells is None else self._number_dates(date_cells))
        return seconds

    def _number_dates(self, texts: NDArray[Any]) -> NDArray[Any]:
        starts = np.flatnonzero(np.concatenate([[True], texts[1:] != texts[:-1]]))
        numbers = [self._dates.setdefault(str(texts[i]), len(self._dates)) for i in starts]
        return np.repeat(np.array(numbers, np.int32), np.diff(starts, append=len(texts)))

    def _seconds(self, match: re.Match[str], codes: NDArray[Any]) -> Floats:
        def digits(name: str) -> Floats:
            part = codes[:, slice(*match.span(name))] - 48.0
            return part @ 10.0 ** np.arange(part.shape[1])[::-1]

        first = digits("a")
        if match["half"]:
            first = first % 12 + (12 if match["half"] in "pP" else 0)
        seconds = 60 * first + digits("b")
        if match["c"] or match["half"] or match["date"]:
            seconds = 60 * seconds + digits("c")
        else:
            self._two_part = True
        if match["fraction"]:
            self._fractions = True
            seconds += digits("fraction") / 10 ** len(match["fraction"])
        if match["sign"] or match["utc"]:
            zone_s = (3600 * digits("zh") + 60 * digits("zm")) * (-1 if match["sign"] == "-" else 1)
            zone_s[np.abs(zone_s) >= DAY_S] = 0
            if self._zone_s is None:
                self._zone_s = float(zone_s[0])
            seconds -= zone_s - self._zone_s
        return seconds

    def finish(self, heading: str, notices: list[str]) -> tuple[Floats, Origin]:
        """Seconds from the earliest time (NaN where a row has none), and that time."""
        seconds, days = np.concatenate(self._parts), np.concatenate(self._days)
        known = np.isfinite(seconds)
        stamps, days, turn_s = seconds[known], days[known], DAY_S
        if self._two_part:
            hours = "hh" in heading or (stamps[0] >= 60 and stamps.max() < 24 * 60)
            if hours and not self._fractions and "ss" not in heading:
                stamps *= 60
            else:
                turn_s = 3600.0
            if not self._fractions:
                form = "hours:minutes" if turn_s == DAY_S else "minutes:seconds"
                notices.append(f"The times have two parts, and are read as {form}.")

        midnight = None
        calendar, certain = _calendar(list(self._dates), np.unique(days).tolist(), self.month_first)
        if calendar:
            midnight = min(calendar.values())
            offsets_s = np.zeros(len(self._dates))
            for index, date in calendar.items():
                offsets_s[index] = (date - midnight).total_seconds()
            stamps += offsets_s[days]
        else:
            steps_s = np.diff(stamps, prepend=stamps[0])
            stamps += turn_s * np.cumsum((steps_s < -turn_s / 2) * 1 - (steps_s > turn_s * 0.95))
        first_s = float(min(stamps[0], stamps[-1]))
        seconds[known] = stamps - first_s
        if midnight and certain:
            zone = None if self._zone_s is None else timezone(timedelta(seconds=self._zone_s))
            return seconds, Origin.at(midnight.replace(tzinfo=zone) + timedelta(seconds=first_s))
        if midnight:
            notices.append("The date could be day or month first, so only the time is kept.")
        return seconds, Origin(first_s % DAY_S, is_clock=turn_s == DAY_S)


def _calendar(
    texts: list[str], used: list[int], month_first: bool
) -> tuple[dict[int, datetime], bool]:
    """The date of each used text, in the day-month order that spans the fewest days.

    Also tells whether the other order is ruled out. Empty if some row has no readable date.
    """
    if used[0] < 0 or len(used) > 1000:
        return {}, False
    readings = []
    for day_first in (False,) if month_first else (True, False):
        try:
            reading = {i: parse_date(plain(texts[i]), day_first) for i in used}
        except (ValueError, OverflowError):
            continue
        readings.append((max(reading.values()) - min(reading.values()), reading))
    if not readings:
        return {}, False
    readings.sort(key=lambda pair: pair[0])
    (span, best), (other_span, other) = readings[0], readings[-1]
    return best, best == other or span < other_span


def parse_date(text: str, day_first: bool) -> datetime:
    year_first = bool(re.match(r"\d{4}", text))
    date = dates.parse(text, dayfirst=not year_first and (day_first or "." in text), ignoretz=True)
    if not MINYEAR < date.year < MAXYEAR:
        raise ValueError("a placeholder, to which no time can be added")
    return date
