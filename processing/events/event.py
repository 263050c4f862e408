"""One line of a case's log."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from depthscope.processing.events.meaning import (
    KIND_OF,
    PROPOSED,
    Alarm,
    Data,
    Drug,
    EventKind,
    EventOrigin,
    Finding,
    Milestone,
)
from depthscope.processing.events.reading import read_meaning


@dataclass(frozen=True, init=False)
class Event:
    """Something that happened, in seconds from the start of the case.

    Given neither `kind` nor `data`, the text is read for a milestone or a drug, here and never
    again. Events are equal when their times and words are.
    """

    time_s: float
    text: str
    duration_s: float
    kind: EventKind = field(compare=False)
    origin: EventOrigin = field(compare=False)
    data: Data = field(compare=False)

    def __init__(
        self,
        time_s: float,
        text: str,
        duration_s: float = 0.0,
        kind: EventKind | None = None,
        origin: EventOrigin = EventOrigin.USER,
        data: Data = None,
    ) -> None:
        if kind is None and data is None:
            data = read_meaning(text)
        kind = KIND_OF.get(type(data)) or EventKind(kind or EventKind.NOTE)
        vars(self).update(time_s=time_s, text=text, duration_s=duration_s)
        vars(self).update(kind=kind, origin=EventOrigin(origin), data=data)

    @classmethod
    def of_alarm(cls, time_s: float, alarm: Alarm) -> Event:
        return cls(time_s, alarm.words, origin=EventOrigin.DEVICE, data=alarm)

    @classmethod
    def proposal(cls, time_s: float, what: Milestone | Finding, duration_s: float = 0.0) -> Event:
        text = what.label + PROPOSED
        return cls(time_s, text, duration_s, origin=EventOrigin.PROPOSED, data=what)

    @property
    def is_alarm(self) -> bool:
        return self.kind is EventKind.ALARM

    @property
    def is_proposed(self) -> bool:
        return self.origin is EventOrigin.PROPOSED

    @property
    def own_text(self) -> str:
        """The words that it would have as the user's own."""
        return self.text.removesuffix(PROPOSED) if self.is_proposed else self.text

    @property
    def marked(self) -> Milestone | None:
        """Its milestone, unless that is only proposed."""
        return self.data if isinstance(self.data, Milestone) and not self.is_proposed else None

    @property
    def drug(self) -> Drug | None:
        return self.data if isinstance(self.data, Drug) else None

    @property
    def alarm(self) -> Alarm | None:
        return self.data if isinstance(self.data, Alarm) else None


def in_order(events: Iterable[Event]) -> tuple[Event, ...]:
    return tuple(sorted(events, key=lambda event: event.time_s))
