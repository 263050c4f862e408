"""What DepthScope's own files hold beside samples and words, as plain values for JSON.

In EDF and CSV, what other programs show is what counts, since they may have edited it. The log
only adds meaning, to the events whose time and words are still as they were written.
"""

from __future__ import annotations

import json
import re
import zlib
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date, datetime, time
from typing import Any, NamedTuple

from depthscope.processing.errors import Message
from depthscope.processing.events import Event, EventKind, EventOrigin, in_order, stored
from depthscope.processing.events.stored import Fields
from depthscope.processing.formats.edf.header import GAP_TEXT, LAYOUT
from depthscope.processing.formats.edf.patient import patient_of
from depthscope.processing.formats.source import Origin, Source
from depthscope.processing.numerics import USUAL
from depthscope.processing.recorder import dscope_rows
from depthscope.processing.recorder.dscope_file import storable
from depthscope.processing.recorder.patient_facts import patient_fields, stored_patient
from depthscope.processing.recording import Recording

#: What stored values raise when they are not what they should be.
FAULTS = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)
MEANING_LOST = "The stored meaning of some events is damaged, so they are plain notes."
LOG_LOST = (
    "The file's log of the case is cut off or damaged, so its events are plain notes, and any "
    "stages, notices, age and technique are lost."
)
CARRIED = "This file was converted from another, and keeps the notices given for that one."
_MAX_NOTICES, _MAX_LETTERS = 100, 800
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+")
#: The events that version 1 recorded beside the user's.
_DEVICE_WORDS_1 = {
    "Marked on the monitor": EventKind.NOTE,
    dscope_rows.UNKNOWN_BREAK: EventKind.TECHNICAL,
    dscope_rows.DATA_LOST: EventKind.TECHNICAL,
}


class Words(NamedTuple):
    """An event as any viewer shows it."""

    time_s: float
    text: str
    duration_s: float


def event_of_version_1(words: Words, *, live: bool = False) -> Event:
    """A live recording had its alarms in a table of their own, and never held a proposal."""
    if words.text in _DEVICE_WORDS_1:
        return Event(*words, _DEVICE_WORDS_1[words.text], EventOrigin.DEVICE)
    return Event(*words) if live else stored.event_of_version_1(*words, EventOrigin.FILE)


def unit_of_version_1(name: str) -> str:
    """It stored no units, and only those of an EEG monitor's numbers are certain."""
    return USUAL[name].unit if name in USUAL and USUAL[name].of_eeg else ""


def event_of(words: Words, meaning: Any, notices: list[str]) -> Event:
    """The event with that stored meaning, or a plain note if the meaning cannot be trusted."""
    try:
        json.dumps(meaning, ensure_ascii=False).encode()  # No stray surrogates.
        event = stored.event_of(meaning | {"time_s": 0, "text": "", "duration_s": 0})
        by_hand = event.origin is EventOrigin.USER
        if event.kind == meaning["kind"] and not (event.is_alarm and by_hand):
            return Event(*words, event.kind, event.origin, event.data)
    except FAULTS:
        pass
    if MEANING_LOST not in notices:
        notices.append(MEANING_LOST)
    return _plain_note(words)


def _plain_note(words: Words) -> Event:
    return Event(*words, EventKind.NOTE, EventOrigin.FILE)


def about(recording: Recording) -> Fields:
    """Those of the stages, the notices, the patient and a start with no date that there are."""
    patient, notices = recording.patient, recording.notices[:_MAX_NOTICES]
    fields = {
        "stages": recording.stages and stored.stages_fields(recording.stages),
        "start_time": recording.start_time and recording.start_time.isoformat(),
        "notices": [*map(_notice_fields, notices)],
        "patient": patient_fields(patient),
    }
    return {name: value for name, value in fields.items() if value}


def take_about(fields: Fields, source: Source) -> None:
    """The reverse of `about`. A part that is damaged is left out, with a notice."""
    for part in ("stages", "patient", "start_time", "notices"):
        try:
            if (value := fields.get(part)) is None:
                continue
            if part == "stages":
                source.stages = stored.stages_of(value)
            elif part == "patient":
                source.patient = stored_patient(value, source.patient)
            elif part == "start_time":
                clock = datetime.combine(date.min, time.fromisoformat(value))
                source.origin = replace(Origin.at(clock), start=None)
            else:
                source.notices += [CARRIED, *map(_notice_of, value[:_MAX_NOTICES])]
        except FAULTS:
            source.notices.append(
                f"Left out the stored {part.replace('_', ' ')}, which cannot be read."
            )


def text_of(value: Any) -> str:
    return storable(stored.text(value))


def finding_of(notice: str) -> str:
    """What a notice with advice found, or ""."""
    return str(notice.fields.get("finding", "")) if isinstance(notice, Message) else ""


def _notice_fields(notice: str) -> Fields:
    finding = finding_of(notice)[:_MAX_LETTERS]
    return {"text": notice[:_MAX_LETTERS]} | ({"finding": finding} if finding else {})


def _notice_of(fields: Fields) -> str:
    text = text_of(fields["text"])
    return Message(text, finding=text_of(fields["finding"])) if "finding" in fields else text


def shown_text(event: Event) -> str:
    """Its words on one line, as an annotation or a cell can hold them."""
    text = _UNPRINTABLE.sub(" ", event.text).strip() or event.kind.capitalize()
    return f'"{text}"' if text == GAP_TEXT else text


def _check(text: str) -> int:
    return zlib.crc32(text.encode(errors="replace"))


def log_of(recording: Recording, patient_field: str) -> Fields:
    """For EDF and CSV; empty if the file's own fields say all. It repeats none of their words."""
    said = patient_of(patient_field, None).label == recording.patient.label
    patient = replace(recording.patient, label="") if said else recording.patient
    log = about(replace(recording, patient=patient))
    if not said:
        log["patient_check"] = _check(patient_field)
    for event in in_order(recording.events):
        entry = stored.event_fields(event) | {"check": _check(shown := shown_text(event))}
        if shown == event.text:
            del entry["text"]
        log.setdefault("events", []).append(entry)
    return log


def dumps(log: Fields) -> str:
    """JSON on one line."""
    fields = {"version": LAYOUT} | log
    text = json.dumps(fields, ensure_ascii=False, separators=(",", ":"), default=float)
    text = text.encode(errors="replace").decode()
    return _UNPRINTABLE.sub(lambda found: "".join(f"\\u{ord(c):04x}" for c in found[0]), text)


def loads(text: str | bytes, notices: list[str]) -> Fields | None:
    """None, with a notice, for a log that cannot be used."""
    try:
        log: Fields = json.loads(text)
        if (version := stored.number(log["version"])) <= LAYOUT:
            return log
        notices.append(
            f"The file's log of the case has version {version:g}, from a newer DepthScope (this "
            f"one reads up to version {LAYOUT}), so its events are plain notes."
        )
    except FAULTS:
        notices.append(LOG_LOST)
    return None


def take_log(
    log: Fields | None,
    source: Source,
    shown: Iterable[Words],
    patient_field: str,
    written_at: Callable[[float], float] = float,
    within_s: float = 1e-5,
) -> None:
    """Give the source its events, and the rest of `log_of`.

    `written_at` tells where the file shows an event of that time.
    """
    shown = sorted(shown, key=lambda words: words.time_s)
    if log is None:
        source.events = [*map(_plain_note, shown)]
        return
    told = source.patient
    take_about(log, source)
    if log.get("patient_check") != _check(patient_field):  # Another program may have blanked it.
        source.patient = replace(source.patient, label=told.label)
    entries: dict[int, deque[tuple[float, Words, Fields]]] = defaultdict(deque)
    try:
        for entry in log.get("events", ()):
            time_s, duration_s = stored.number(entry["time_s"]), stored.number(entry["duration_s"])
            exact = Words(time_s, storable(stored.text(entry.get("text", ""))), duration_s)
            entries[entry["check"]].append((written_at(time_s), exact, entry))
    except FAULTS:
        source.notices.append(MEANING_LOST)
        source.events = [*map(_plain_note, shown)]
        return
    source.events = []
    for words in shown:
        waiting = entries[_check(words.text)]
        while waiting and waiting[0][0] < words.time_s - within_s:
            waiting.popleft()
        if not waiting or waiting[0][0] > words.time_s + within_s:
            source.events.append(Event(*words, origin=EventOrigin.FILE))
            continue
        _, exact, entry = waiting.popleft()
        if "text" not in entry:
            exact = exact._replace(text=words.text)
        if abs(exact.duration_s - words.duration_s) > 1e-5:
            exact = exact._replace(duration_s=words.duration_s)
        source.events.append(event_of(exact, entry, source.notices))
