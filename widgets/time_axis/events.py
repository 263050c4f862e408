"""Marks as named flags in a few rows, with alarms and technical events as ticks beneath."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from depthscope.processing.events import Event
from depthscope.processing.events.meaning import EventKind, Milestone
from depthscope.widgets import theme
from depthscope.widgets.time_axis.strip import Strip, write

#: The height of the ticks' own row.
TICKS_PX = 7
#: The pointer finds a tick this many pixels away.
REACH = 5
_GAP_PX = 10
_MOST_SHIFT_PX = 60
_MOST_TOLD = 14
_INITIALS = {Milestone.LOSS_OF_CONSCIOUSNESS: "LOC", Milestone.END_OF_SURGERY: "End"}


class _Wording(Enum):
    """From the fullest to the one that always fits."""

    WHOLE = auto()
    NAMES = auto()
    ABBREVIATED = auto()
    COUNTED = auto()


@dataclass
class Flag:
    """The words for one mark, or for several that follow closely. `x` is the first one's place."""

    events: list[Event]
    text: str
    row: int
    x: float
    left: float
    width: float


def is_mark(event: Event) -> bool:
    return event.kind not in (EventKind.ALARM, EventKind.TECHNICAL)


def in_view(events: Sequence[Event], strip: Strip) -> list[Event]:
    """In order. Those from before the case belong to a view that begins with it."""
    start_s = strip.start_s if strip.start_s > 0 else float("-inf")
    found = (e for e in events if start_s <= e.time_s + e.duration_s and e.time_s < strip.end_s + 1)
    return sorted(found, key=lambda each: each.time_s)


def place_of(event: Event, strip: Strip) -> float:
    return strip.x(min(max(event.time_s, strip.start_s), strip.end_s))


def _words(event: Event, wording: _Wording) -> str:
    text, most = " ".join(event.own_text[:200].split()), 32
    if wording is not _Wording.WHOLE:
        most = 14
        if event.drug:
            text, most = event.drug.name.capitalize(), 18
        elif isinstance(event.data, Milestone):
            text = _INITIALS.get(event.data, event.data.label)
    if wording is _Wording.ABBREVIATED:
        text = text if len(text) <= 6 else text[:5].rstrip() + "."
    elif len(text) > most:
        text = text[: most - 1].rstrip() + "…"
    return "◂ " * (event.time_s < 0) + text + "?" * event.is_proposed


def lay_out(
    marks: Sequence[Event], strip: Strip, rows: int, measure: Callable[[str], float]
) -> list[Flag]:
    """Flags that name every mark as fully as there is room for, and never overlap."""
    measure, flags = cache(measure), []
    hopeless = len(marks) * measure("Abc, ") > rows * strip.rect.width()
    for wording in [_Wording.COUNTED] if hopeless else _Wording:
        flags = _stagger(marks, strip, rows, measure, wording)
        if all(
            flag.left >= strip.rect.left() and flag.x - flag.left - flag.width <= _MOST_SHIFT_PX
            for flag in flags
        ):
            break
    return flags


def _stagger(
    marks: Sequence[Event], strip: Strip, rows: int, measure: Callable[[str], float], how: _Wording
) -> list[Flag]:
    """A mark takes the first row that is free at its time, or else joins the flag before it."""
    flags: list[Flag] = []
    free_from, right = [float("-inf")] * rows, strip.rect.right()
    counted = how is _Wording.COUNTED
    count_px = measure(f" +{len(marks)}") if counted else 0.0
    for event in marks:
        x = left = place_of(event, strip)
        text = _words(event, how)
        width = measure(text) + count_px + 5
        if counted:
            left = min(x, right - width)
        row = next((row for row in range(rows) if free_from[row] <= left), None)
        if row is not None:
            flags.append(Flag([event], text, row, x, left, width))
        else:
            flags[-1].events.append(event)
            if not counted:
                flags[-1].text += f", {text}"
                flags[-1].width = measure(flags[-1].text) + 5
        free_from[flags[-1].row] = flags[-1].left + flags[-1].width + _GAP_PX
    taken_from = [right + _GAP_PX] * rows
    for flag in reversed(flags):
        flag.left = taken_from[flag.row] = min(
            flag.left, taken_from[flag.row] - _GAP_PX - flag.width
        )
        if counted and len(flag.events) > 1:
            flag.text += f" +{len(flag.events) - 1}"
    return flags


def _colour(event: Event) -> str:
    colours = theme.current()
    if event.is_proposed or event.kind is EventKind.NOTE:
        return colours.muted
    return colours.warning if event.drug else colours.text


class EventRows:
    """What it last drew, it can tell of."""

    def __init__(self) -> None:
        self.flags: list[Flag] = []
        self._boxes: list[QRectF] = []
        self.shown: list[Event] = []

    def draw(self, painter: QPainter, strip: Strip, events: Sequence[Event]) -> None:
        """With as many rows of names as the strip has room for, which may be none."""
        colours, metrics, rect = theme.current(), painter.fontMetrics(), strip.rect
        self.shown = in_view(events, strip)
        marks = [each for each in self.shown if is_mark(each)]
        height = metrics.height()
        rows = int(rect.height() - TICKS_PX) // height
        self.flags = lay_out(marks, strip, rows, metrics.horizontalAdvance) if rows > 0 else []
        self._boxes = [
            QRectF(flag.left, rect.top() + flag.row * height, flag.width, height)
            for flag in self.flags
        ]
        painter.setPen(QColor(theme.mix(colours.panel, colours.muted, 0.6)))
        for flag, box in zip(self.flags, self._boxes, strict=True):
            at_front = flag.left == flag.x
            top = box.top() + 3 if at_front else box.bottom() - 1
            painter.drawLine(QLineF(flag.x, top, flag.x, rect.bottom() - 1))
            under, xs = box.bottom() - 1, {round(place_of(each, strip)) for each in flag.events[1:]}
            for x in xs:
                painter.drawLine(QLineF(x, under, x, rect.bottom() - 1))
            if xs or not at_front:
                painter.drawLine(QLineF(box.left(), under, max(flag.x, box.right(), *xs), under))
        for flag, box in zip(self.flags, self._boxes, strict=True):
            words = box.adjusted(4, 0, 0, 0)
            painter.fillRect(words.adjusted(0, 2, 0, -2), QColor(colours.panel))
            plain = all(each.is_proposed for each in flag.events)
            write(painter, words, flag.text, colours.muted if plain else colours.text)
        self._draw_ticks(painter, strip)

    def _draw_ticks(self, painter: QPainter, strip: Strip) -> None:
        """A mark is a triangle, the beginning of an alarm a bar, and a technical event a dot."""
        colours, bottom = theme.current(), strip.rect.bottom()
        drawn = set()
        for event in sorted(self.shown, key=is_mark):
            x = round(place_of(event, strip))
            if (x, event.kind) in drawn or (event.alarm and not event.alarm.active):
                continue
            drawn.add((x, event.kind))
            if event.is_alarm:
                painter.fillRect(QRectF(x - 1, bottom - TICKS_PX, 2, 6), QColor(colours.danger))
            elif not is_mark(event):
                painter.fillRect(QRectF(x - 1, bottom - 4, 2, 2), QColor(colours.muted))
            else:
                colour = QColor(_colour(event))
                for step in range(4):
                    bar = QRectF(x - 3 + step, bottom - TICKS_PX + 1.5 * step, 7 - 2 * step, 1.5)
                    painter.fillRect(bar, colour)
                if event.duration_s:
                    span = strip.stretch(event.time_s, event.time_s + event.duration_s)
                    span.setTop(bottom - 2)
                    painter.fillRect(span, colour)

    def at(self, strip: Strip, point: QPointF) -> list[Event]:
        """The marks of the flag under the pointer, or else all events near its time."""
        for flag, box in zip(self.flags, self._boxes, strict=True):
            if box.contains(point):
                return flag.events
        return [each for each in self.shown if abs(place_of(each, strip) - point.x()) <= REACH]

    def tell(self, strip: Strip, point: QPointF, time_text: Callable[[float], str]) -> list[str]:
        events = self.at(strip, point)
        told = sorted(events, key=is_mark, reverse=True)[:_MOST_TOLD]
        told.sort(key=lambda each: each.time_s)
        lines = [f"{time_text(each.time_s)} {each.text[:200]}" for each in told]
        return lines + [f"and {len(events) - len(told)} more"] * (len(events) > len(told))
