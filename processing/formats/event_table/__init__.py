"""Drugs and events that are kept in a table beside the recording."""

from __future__ import annotations

import math
import re
from pathlib import Path

from depthscope.processing.errors import Code, InputError, Message, advising, prefixed
from depthscope.processing.events import Event, EventKind, EventOrigin, in_order
from depthscope.processing.formats import registry
from depthscope.processing.formats.event_table import entries, sheets, times
from depthscope.processing.formats.event_table.sheets import Sheet
from depthscope.processing.formats.search import event_tables
from depthscope.processing.formats.source import MAX_EVENTS
from depthscope.processing.recording import Recording

__all__ = ["read_events"]

_NAMED_FOR_EVENTS = re.compile(r"(?i)event|drug|medic|note|annot|mark|ereignis")
_LISTED = 5


def read_events(path: str | Path, recording: Recording) -> tuple[list[Event], list[str]]:
    """The events of a text table or workbook in the recording's time, and what to tell of them.

    Of a folder, the table that is named after the recording is read. Raises `InputError`.
    """
    path, events, notices = Path(path), list[Event](), list[str]()
    if path.is_dir():
        path = _table_in(path, recording)
    with registry.explaining_faults(path):
        found = sheets.read_sheets(path, notices)
        named = [sheet for sheet in found if _NAMED_FOR_EVENTS.search(sheet.name)]
        faults = []
        for sheet in [*named, *(sheet for sheet in found if sheet not in named)]:
            if events and sheet not in named:
                notices.append(f'Left out the sheet "{sheet.name}".')
                continue
            told: list[str] = []
            try:
                events += _events_of(sheet, recording, path, told)
            except InputError as error:
                faults.append(error)
                told = [prefixed("It is left out. ", error.message)]
            notices += [prefixed(f"{sheet.name}: " * (len(found) > 1), each) for each in told]
        if faults and not events:
            raise faults[0]
        if len(events) > MAX_EVENTS:
            raise sheets.too_many(path)
    return list(in_order(events)), [_about(path, each) for each in notices]


def _about(path: Path, notice: str) -> Message:
    """Its `finding`, which a report prints, has neither the table's name nor a row's words."""
    said = notice if isinstance(notice, Message) else Message(notice, Code.OF_EVENT_TABLE)
    finding = said.fields.get("finding", notice.removesuffix("."))
    fields = said.fields | {"finding": f"Table of events: {finding}", "path": path}
    return Message(f"{path.name}: {notice}", said.code, **fields)


def _table_in(folder: Path, recording: Recording) -> Path:
    tables = event_tables(folder, [recording.path]).get(recording.name.lower(), [])
    if len(tables) != 1:
        raise InputError(
            f"{folder} has {len(tables) or 'no'} tables of events named after {recording.name}.",
            Code.AMBIGUOUS if tables else Code.NOT_FOUND,
            path=folder,
        )
    return tables[0]


def _events_of(sheet: Sheet, recording: Recording, path: Path, notices: list[str]) -> list[Event]:
    table = entries.interpret(sheet, recording.name, path, notices)
    if not table.entries:
        notices.append("It holds no events.")
        return []
    place = times.choose(table, recording, path, notices)
    events: list[Event] = []
    untimed, wordless, outside, early, endless = (list[str]() for _ in range(5))
    for entry, time_s in zip(table.entries, place([e.time for e in table.entries]), strict=True):
        row = f'line {entry.line} ("{entry.shown}")'
        if math.isnan(time_s):
            untimed.append(row)
        elif not entry.words:
            wordless.append(row)
        elif not times.is_near(time_s, recording):
            outside.append(row)
        else:
            early += [row] * (time_s < 0)
            lasting_s = times.lasting_s(entry, table, time_s, place, notices)
            if not lasting_s >= 0:
                endless.append(row)
                lasting_s = 0.0
            at_s, lasting_s = round(time_s, 6), round(lasting_s, 6)
            events += [
                Event(at_s, text, lasting_s, EventKind.NOTE, EventOrigin.FILE, data)
                for text, data in entry.words
            ]
    for rows, what in (
        (untimed, "Left out rows whose time cannot be read"),
        (wordless, "Left out rows that have no text"),
        (outside, "Left out rows that lie outside the recording"),
        (early, "Kept rows from shortly before the recording starts"),
        (endless, "Gave no duration to rows whose duration or end makes no sense"),
    ):
        if rows:
            more = f", and {len(rows) - _LISTED:,} more" * (len(rows) > _LISTED)
            listed = ", ".join(rows[:_LISTED]) + more
            notices.append(advising(Code.ODD_ROWS, f"{what} ({len(rows):,})", listed, rows=listed))
    if not events:
        raise InputError(f"{path.name} has no row with both a time and a text.", Code.NO_EVENTS)
    return events
