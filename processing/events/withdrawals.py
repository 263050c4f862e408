"""Taking a mark back from a log that only grows."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

from depthscope.processing.events.event import Event
from depthscope.processing.events.meaning import EventKind, Withdrawal


def withdrawal_of(mark: Event) -> Event:
    return Event(
        mark.time_s, f"Withdrawn: {mark.text}", mark.duration_s, data=Withdrawal(mark.text)
    )


def standing(log: Iterable[Event]) -> list[Event]:
    """What is left of a log, given in the order of writing, without its withdrawals."""
    events: list[Event] = []
    for event in log:
        if mark := _withdrawn_by(event):
            with suppress(ValueError):
                events.remove(mark)
        else:
            events.append(event)
    return events


def settled(log: list[Event]) -> list[Event]:
    """`standing`, and then the withdrawals that hold, which older notes may not know of."""
    events = standing(log)
    marks = {event: mark for event in log if (mark := _withdrawn_by(event))}
    left = set(events)
    return events + [event for event, mark in marks.items() if mark not in left]


def _withdrawn_by(event: Event) -> Event | None:
    if not isinstance(event.data, Withdrawal):
        return None
    return Event(event.time_s, event.data.text, event.duration_s, EventKind.NOTE)
