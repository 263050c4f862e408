"""A BIS monitor's processed values (`.spa`): live, snapshot and history exports."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice

import numpy as np
import pandas as pd

from depthscope.processing.arrays import Floats
from depthscope.processing.errors import Code, InputError
from depthscope.processing.formats import text
from depthscope.processing.formats.bis.files import Part
from depthscope.processing.formats.source import Origin, Source, numeric
from depthscope.processing.formats.table import cells
from depthscope.processing.formats.table import rows as table_rows
from depthscope.processing.numerics import usual_unit

#: A name that only the heading of a BIS monitor's output has.
HEADING = r"DB13U01|AVGBIS|BISBIT\d"
# A log of the serial port's ASCII output has the same layout, with other digits in the names.
_NAMES = {
    "bis": r"DB13U01|(AVG)?BIS",
    "sqi": r"SQI\d*|AVGSQI",
    "sr": r"SR\d*|AVGSR",
    "emg": r"EMGLOW\d*|AVGEMG",
    "sef": r"SEF\d*",
}
# The other measurements, with their units. Settings and flags are no numerics.
_OTHERS = {
    r"(TOTPOW)\d*": "dB",
    r"(MEDFRQ)\d*": "Hz",
    r"(IMPEDNCE)|AVG(IMPD\d)": "kΩ",
    r"(?:AVG)?(BURST)": "/min",
    r"(?:AVG)?(ASYM)\d*": "%",
    r"(SBIS|SEMG)\d*|(ST|DB11U04|B34U05|MINBIS|MAXBIS)|AVG(BISAL|BISA2)": "",
    r"(C\d(?:POS|NEG)IMP|GNDIMP)": "Ω",
}
_RIGHT = ("CH3", "RIGHT")
_MAX_ROWS = 1_000_000
_LINE_CHARS = 1 << 13
_TITLE_LINES = 100
# The usual columns are percentages, frequencies or decibels, and below every marker.
_MOST = 150
_MISSING = (254, 255, 327.7, 3276, 3276.7, 3276.8, 32767, 32768)
_CASE_PAUSE_S = 6 * 3600


def read_numerics(part: Part, every_case: bool = False) -> Source:
    """The numerics, with the first row as the origin; none if the file has no rows.

    A history can span months. Only its last case is kept, unless `every_case` is set.
    """
    if part.size == 0:
        raise InputError(f"{part.name} is empty.", Code.EMPTY)
    source = Source()
    notices = source.notices
    encoding = text.unicode_form(part.head(4096)) or "latin-1"
    with part.open() as raw, io.TextIOWrapper(raw, encoding, errors="replace") as file:
        lines = iter(lambda: file.readline(_LINE_CHARS), "")
        separator, labels, names = _heading(lines, part)
        columns = _columns(labels, names)
        if "bis_right" in columns:
            notices.append("The sensor is bilateral; BIS is that of the left side.")
        time = names.index("TIME") if "TIME" in names else 0
        needed = sorted({time, *(i for found in columns.values() for i in found)})
        others = _other_columns(labels, names, columns)
        wanted = sorted({*needed, *(i for _, found in others.values() for i in found)})
        rows = _rows(lines, separator, wanted, needed[-1], time, part, notices)
        blocks = []
        clock = cells.ClockColumn(month_first=True)
        while block := list(islice(rows, 20_000)):
            frame = pd.DataFrame(block, columns=wanted, dtype=object)
            clock.add(table_rows.to_texts(frame.pop(time)), None)
            blocks.append({i: table_rows.to_numbers(frame[i], ".")[0] for i in frame})
    if not blocks:
        return source
    if not clock.has_times:
        raise InputError(f"{part.name} has no readable times in its Time column.", Code.DAMAGED)

    times_s, origin = clock.finish("hh:mm", notices)
    if "AVGBIS" in names:
        notices.append("This is a history export, with averages over a minute.")
        times_s = _of_history(times_s, origin, every_case, notices)
    kept = np.flatnonzero(np.isfinite(times_s))
    if len(kept) == 0:
        return source
    times_s = _without_summer_time(times_s[kept], origin, notices)
    # Of rows with one time stamp, the last counts.
    times_s, from_end = np.unique(times_s[::-1], return_index=True)
    if repeats := len(kept) - len(times_s):
        notices.append(f"Left out {repeats:,} rows of {part.name} whose time is repeated later.")
    kept = kept[::-1][from_end]
    source.origin = origin.later(float(times_s[0]))
    for name, (unit, found) in ({n: ("", each) for n, each in columns.items()} | others).items():
        for index in found:
            values = np.concatenate([block[index] for block in blocks])[kept]
            marked = np.isin(values, _MISSING) if name in others else values > _MOST
            values[(values < 0) | marked] = np.nan
            if np.isfinite(values).any():
                made = numeric(name, times_s - times_s[0], values, notices, unit)
                source.numerics[name] = made
                break
    return source


def _heading(lines: Iterator[str], part: Part) -> tuple[str, list[str], list[str]]:
    """The separator, the line of channel labels and the line of names."""
    above = ""
    for line in islice(lines, _TITLE_LINES):
        if re.search(HEADING, line, re.IGNORECASE):
            separator = max("|;\t,", key=line.count)
            labels, names = (
                [re.sub(r"[\W_]", "", cell).upper() for cell in row.split(separator)]
                for row in (above, line)
            )
            return separator, labels, names
        above = line if re.search(r"(?i)ch\W*1|right", line) else above
    raise InputError(
        f"{part.name} is cut off or damaged: it has no heading with a BIS column.", Code.DAMAGED
    )


def _blocks(labels: list[str], names: list[str]) -> Iterator[tuple[str, str, int]]:
    """Each column's name, channel label and place, from the time outwards."""
    label = ""
    # A label stands over the column of its block that is nearest to the time.
    mirrored = "TIME" in names[len(names) // 2 :]
    for index, name in sorted(enumerate(names), reverse=mirrored):
        if index < len(labels) and re.fullmatch(r"CH\d+|RIGHT", labels[index]):
            label = labels[index]
        yield name, label, index


def _usual_name(name: str) -> str | None:
    return next((key for key, form in _NAMES.items() if re.fullmatch(form, name)), None)


def _best_first(blocks: list[tuple[str, int]]) -> list[int]:
    """Both channels together, then the first."""
    return [i for label, i in blocks if label == "CH12"] + [blocks[0][1]]


def _columns(labels: list[str], names: list[str]) -> dict[str, list[int]]:
    """For each usual numeric its columns, the best first."""
    found: dict[str, list[tuple[str, int]]] = {}
    for name, label, index in _blocks(labels, names):
        if key := _usual_name(name):
            found.setdefault(key, []).append((label, index))
    columns = {name: _best_first(blocks) for name, blocks in found.items()}
    if right := [i for label, i in found.get("bis", []) if label in _RIGHT]:
        columns["bis_right"] = right
    return columns


def _other_columns(
    labels: list[str], names: list[str], usual: dict[str, list[int]]
) -> dict[str, tuple[str, list[int]]]:
    """The unit and columns of all else that is measured, such as "totpow" and "sr_right"."""
    taken = {index for found in usual.values() for index in found}
    found: dict[tuple[str, str], list[tuple[str, int]]] = {}
    for name, label, index in _blocks(labels, names):
        key = _usual_name(name)
        unit = usual_unit(key or "")
        for form, its_unit in _OTHERS.items():
            if match := re.fullmatch(form, name):
                key, unit = match[match.lastindex or 0].lower(), its_unit
        if key and index not in taken:
            if unit != "Ω" and label not in ("", "CH1", "CH12"):
                key += "_right" if label in _RIGHT else f"_{label.lower()}"
            if key not in usual:
                found.setdefault((key, unit), []).append((label, index))
    return {key: (unit, _best_first(blocks)) for (key, unit), blocks in found.items()}


def _rows(
    lines: Iterator[str],
    separator: str,
    wanted: list[int],
    last_needed: int,
    time: int,
    part: Part,
    notices: list[str],
) -> Iterator[list[str]]:
    skipped = 0
    for count, line in enumerate(lines):
        if count > _MAX_ROWS:
            raise InputError(
                f"{part.name} has more than the limit of {_MAX_ROWS:,} rows.", Code.TOO_LARGE
            )
        if len(line) == _LINE_CHARS and skipped > _TITLE_LINES:
            raise InputError(f"{part.name} is damaged: its lines do not end.", Code.DAMAGED)
        row = (
            next(csv.reader([line], delimiter=separator)) if '"' in line else line.split(separator)
        )
        # The last cell of an unended line may have lost digits.
        sound = len(row) - (not line.endswith("\n"))
        if sound > last_needed and ":" in row[time]:
            yield [row[i].strip() if i < sound else "" for i in wanted]
        elif not line.endswith("\n") and len(line) < _LINE_CHARS and line.strip():
            notices.append(f"{part.name} is cut off in its last line, and opens as far as it goes.")
        elif re.search(r"\w|\0", line):
            skipped += 1
    if skipped:
        notices.append(f"Skipped lines of {part.name} that are not whole rows: {skipped:,}.")


def _of_history(times_s: Floats, origin: Origin, every_case: bool, notices: list[str]) -> Floats:
    """The times, with NaN for rows from before the clock was set and for earlier cases."""
    if origin.start and origin.start.year < 1990:
        unset = times_s < (origin.start.replace(1990, 1, 1) - origin.start).total_seconds()
        if (np.isfinite(times_s) & ~unset).any():
            notices.append(f"Left out {unset.sum():,} rows from before the clock was set.")
            times_s = np.where(unset, np.nan, times_s)
    known = np.sort(times_s[np.isfinite(times_s)])
    starts_s = known[1:][np.diff(known) > _CASE_PAUSE_S]
    if len(starts_s) and not every_case:
        notices.append(
            f"The history has {len(starts_s) + 1:,} parts over 6 hours apart; the last is shown."
        )
        times_s = np.where(times_s < starts_s[-1], np.nan, times_s)
    return times_s


def _without_summer_time(times_s: Floats, origin: Origin, notices: list[str]) -> Floats:
    """Undo a step of one hour back, or forward early on a Sunday: the EEG ran on through it."""
    steps_s = np.diff(times_s)
    for row in np.flatnonzero(np.abs(np.abs(steps_s - 1) - 3600) <= 2):
        when = origin.start and origin.start + timedelta(seconds=times_s[row])
        if steps_s[row] < 0 or (when and when.weekday() == 6 and when.hour < 3):
            times_s[row + 1 :] -= np.sign(steps_s[row]) * 3600
            notices.append("The clock steps by an hour, which is taken as a change of summer time.")
    return times_s
