"""What DepthScope's own files hold beside samples and words, as plain values for JSON."""

from __future__ import annotations

from typing import Any, NamedTuple

from depthscope.processing.events import Event, EventKind, EventOrigin, stored
from depthscope.processing.recorder import dscope_rows

#: What stored values raise when they are not what they should be.
FAULTS = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)
MEANING_LOST = "The stored meaning of some events is damaged, so they are plain notes."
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


def event_of(words: Words, meaning: Any, notices: list[str]) -> Event:
    """The event with that stored meaning, or a plain note if the meaning cannot be trusted."""
    try:
        event = stored.event_of(meaning | Words(0, words.text, 0)._asdict())
        # An alarm without its data, or a kind at odds with the data, was not written by us.
        if event.kind == meaning["kind"] and event.is_alarm == bool(event.alarm):
            return Event(*words, event.kind, event.origin, event.data)
    except FAULTS:
        pass
    if MEANING_LOST not in notices:
        notices.append(MEANING_LOST)
    return Event(*words, EventKind.NOTE, EventOrigin.FILE)
