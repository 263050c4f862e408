"""One time, as a person or a spreadsheet writes it in a cell."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta, timezone
from functools import lru_cache

from depthscope.processing.errors import InputError, bad_option
from depthscope.processing.formats.headings import Heading
from depthscope.processing.formats.table import cells

_AMOUNT = r"(\d+(?:[.,]\d+)?) ?([^\W\d]+)\.?"
_HOUR = re.compile(r"(?i)^(\d\d?)(?:\.(\d\d))? ?([ap]\.?m\.?)$")
_SPOKEN = re.compile(r"(?i)^(\d\d?)(?: ?h ?|\.(?=\d\d ?uhr))(\d\d)(?: ?uhr)?$")
_DOTTED = re.compile(r"(?<![\d.])(\d\d?)\.(\d\d)\.(\d\d)$")


@dataclass(frozen=True)
class Stamp:
    """A bare `number`, a `length_s` that came with its unit, or `parts` that colons divide."""

    text: str
    number: float | None = None
    length_s: float | None = None
    parts: tuple[float, ...] = ()
    sign: int = 1
    #: Whether AM or PM, a date or a zone proves it a time of day.
    is_clock: bool = False
    has_half: bool = False
    date: str = ""
    zone: timezone | None = None

    def seconds(self, first_s: float = 3600) -> float:
        """Its parts in seconds, where the first of two counts `first_s`."""
        first_s = 3600 if len(self.parts) == 3 else first_s
        return self.sign * sum(part * first_s / 60**i for i, part in enumerate(self.parts))

    @property
    def of_day_s(self) -> float:
        """NaN if it cannot be a time of day."""
        possible = self.parts and self.sign > 0 and self.seconds() <= 24 * 3600
        return self.seconds() if possible and self.parts[1] % 1 == 0 else math.nan

    def dated(self, day_first: bool) -> datetime | None:
        try:
            midnight = cells.parse_date(self.date, day_first)
            return midnight.replace(tzinfo=self.zone) + timedelta(seconds=self.of_day_s)
        except (ValueError, OverflowError):
            return None


@lru_cache(maxsize=4096)
def parse_stamp(cell: str, decimal: str = ".") -> Stamp | None:
    text = cells.plain(cell.replace("\u00a0", " ").replace("\u202f", " "))
    if not (0 < len(text) < 64 and re.search(r"\d", text)):
        return None
    if cells.is_number(text) and not cells.unit_of(text):
        value = cells.number(text, decimal)
        return Stamp(text, number=value) if math.isfinite(value) else None
    sign, rest = -1 if text.startswith("-") else 1, text.lstrip("+- ")
    if re.fullmatch(rf"(?:{_AMOUNT} ?){{1,3}}", rest):
        amounts = [
            (a, 60 if u == "m" else Heading("", u).unit_s) for a, u in re.findall(_AMOUNT, rest)
        ]
        if all(unit_s for _, unit_s in amounts):
            length_s = sum(float(a.replace(",", ".")) * (unit_s or 0) for a, unit_s in amounts)
            return Stamp(text, length_s=sign * length_s)
    rest = _HOUR.sub(lambda m: f"{m[1]}:{m[2] or '00'} {m[3]}", _SPOKEN.sub(r"\1:\2", rest))
    rest = _DOTTED.sub(r"\1:\2:\3", re.sub(r"(?i) ?(uhr|hrs?|h)$", "", rest))
    found = cells.CLOCK.fullmatch(rest)
    if not found or (found["date"] and not _has_date(found["date"])):
        return None
    parts = [float(found[name]) for name in "abc" if found[name]]
    if max(parts[1:]) >= 60 or (found["half"] and parts[0] > 12):
        return None
    if found["fraction"]:
        parts[-1] += float(f"0.{found['fraction']}")
    if found["half"]:
        parts[0] = parts[0] % 12 + 12 * (found["half"] in "pP")
    zone = None
    if found["sign"] or found["utc"]:
        ahead = timedelta(hours=int(found["zh"] or 0), minutes=int(found["zm"] or 0))
        # "09:05-09:40" is a span, and no zone.
        if ahead > timedelta(hours=14) or (
            found["sign"] == "-" and not (found["c"] or found["date"])
        ):
            return None
        zone = timezone(-ahead if found["sign"] == "-" else ahead)
    half, date = bool(found["half"]), found["date"] or ""
    # A spreadsheet puts a time alone on its first day.
    date = "" if re.match(r"1899-12-3[01]|1900-01-01", date) else date
    return Stamp(text, None, None, tuple(parts), sign, bool(half or date or zone), half, date, zone)


def _has_date(text: str) -> bool:
    return bool(re.fullmatch(r"\d{8}", text) or re.search(r"\d\W+\w+\W+\d|[a-z]\W+\d+\W+\d", text))


def parse_start(start: str) -> datetime | time:
    """A time of day, with or without a date and a zone."""
    stamp = parse_stamp(start.strip())
    if stamp and stamp.of_day_s < 24 * 3600:
        if not stamp.date:
            return (
                (datetime.min + timedelta(seconds=stamp.of_day_s)).time().replace(tzinfo=stamp.zone)
            )
        readings = {stamp.dated(day_first) for day_first in (True, False)}
        if len(readings) == 1 and (only := readings.pop()):
            return only
    rule = f'must be like 09:30:00 or 2024-03-14T09:30:00, not "{start}"'
    raise InputError(bad_option("The start", "--start", rule))
