"""Stages, events and signal quality in lanes, on the time axis of the plots beneath."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QToolTip, QWidget

from depthscope.processing.arrays import runs
from depthscope.processing.case import Case
from depthscope.processing.events import PROPOSED, Event
from depthscope.processing.indices.signal_quality import DOUBTFUL, QUALITY
from depthscope.widgets import theme
from depthscope.widgets.binning import Binned, extremes
from depthscope.widgets.controls import button, clock, plain_tip
from depthscope.widgets.notebook_model import NotebookModel
from depthscope.widgets.panel import Panel
from depthscope.widgets.readout import GOOD, quality_word
from depthscope.widgets.review.model import ReviewModel
from depthscope.widgets.review.navigation import Navigator, selection_colour
from depthscope.widgets.time_plot import AXIS_WIDTH

LANES = STAGE, EVENT, SIGNAL = range(3)
#: The pointer takes hold of a mark this many pixels away, and moves it once it has gone as far.
REACH = 5
HINT = "Drag: cursor · Shift+drag: select · Ctrl+drag: pan · Wheel: zoom"
Align = Qt.AlignmentFlag


class Lanes(QWidget):
    """An event or a stage's beginning is moved by dragging it."""

    event_chosen = Signal(object)
    edit_requested = Signal(object)

    def __init__(self, model: ReviewModel, notes: NotebookModel) -> None:
        super().__init__()
        self._model, self._notes = model, notes
        self._right_margin = 0
        self._quality: tuple[Case, Binned] | None = None
        self._held: Event | str | None = None
        self._held_from_x = 0.0
        self._dragged_s: float | None = None
        self.setFixedHeight(len(LANES) * (self.fontMetrics().height() + 3))
        self.setMouseTracking(True)
        Navigator(self, model, self.time_at)
        self.installEventFilter(self)  # Installed last, so asked first.
        for signal in (model.moved, model.selection_changed, notes.changed):
            signal.connect(self.update)
        self._seen: object = None
        model.updated.connect(self._follow)
        notes.changed.connect(self._part_events)
        self._part_events()

    def _part_events(self) -> None:
        events = self._notes.events
        self._marks = [each for each in events if not each.is_alarm]
        self._alarms = [each for each in events if each.is_alarm]

    def _follow(self) -> None:
        model = self._model
        rows = model.case and len(model.case.column(QUALITY.id))
        seen = model.case, rows, model.now_s, model.end_s, model.time_range()
        if seen != self._seen:
            self._seen = seen
            self.update()

    def set_right_margin(self, pixels: int) -> None:
        self._right_margin = pixels
        self.update()

    def lane(self, number: int) -> QRectF:
        height = self.height() / len(LANES)
        width = self.width() - AXIS_WIDTH - self._right_margin
        return QRectF(AXIS_WIDTH, number * height + 1, max(width, 1), height - 2)

    def x_at(self, time_s: float) -> float:
        (start_s, stop_s), lane = self._model.time_range(), self.lane(0)
        x = lane.left() + (time_s - start_s) / (stop_s - start_s) * lane.width()
        return min(max(x, -1e4), self.width() + 1e4)

    def time_at(self, point: QPointF) -> float:
        (start_s, stop_s), lane = self._model.time_range(), self.lane(0)
        return start_s + (point.x() - lane.left()) / lane.width() * (stop_s - start_s)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            QToolTip.showText(event.globalPos(), plain_tip(self._tip(QPointF(event.pos()))), self)
            return True
        return isinstance(event, QMouseEvent) and self._handle(event)

    def _handle(self, event: QMouseEvent) -> bool:
        point, kind = event.position(), event.type()
        plain = event.button() == Qt.MouseButton.LeftButton and not event.modifiers()
        if self._held is None:
            mark = self._mark_at(point)
            self.setCursor(Qt.CursorShape.SizeHorCursor if mark else Qt.CursorShape.ArrowCursor)
            if plain and kind == QEvent.Type.MouseButtonDblClick and isinstance(mark, Event):
                self.edit_requested.emit(mark)
                return True
            if plain and kind == QEvent.Type.MouseButtonPress:
                self._held, self._held_from_x = mark, point.x()
            return self._held is not None
        if self._dragged_s is not None or abs(point.x() - self._held_from_x) > REACH:
            self._dragged_s = self._model.within_case(float(round(self.time_at(point))))
            self._model.move_to(self._dragged_s)
        if kind == QEvent.Type.MouseButtonRelease:
            self._drop()
        return True

    def _drop(self) -> None:
        mark, time_s, self._held, self._dragged_s = self._held, self._dragged_s, None, None
        if isinstance(mark, Event) and time_s is None:
            self._model.seek(mark.time_s)
            self.event_chosen.emit(mark)
        elif isinstance(mark, Event) and time_s is not None:
            with self._notes.editing() as notebook:
                notebook.rewrite(mark, replace(mark, time_s=time_s))
        elif isinstance(mark, str) and time_s is not None:
            with self._notes.editing() as notebook:
                notebook.begin_stage(mark, time_s)
        elif isinstance(mark, str):
            self._model.seek(self._notes.stages.beginnings[mark][0] or 0.0)

    def _mark_at(self, point: QPointF) -> Event | str | None:
        marks: list[tuple[float, Event | str]] = []
        if self.lane(STAGE).adjusted(-REACH, 0, REACH, 0).contains(point):
            starts = self._notes.stages.beginnings.items()
            marks = [(start_s, name) for name, (start_s, _) in starts if start_s is not None]
        elif self.lane(EVENT).adjusted(-REACH, 0, REACH, 0).contains(point):
            events = self._in_view(self._marks) + self._in_view(self._alarms)
            marks = [(each.time_s, each) for each in events]
        away = [(abs(self.x_at(time_s) - point.x()), mark) for time_s, mark in marks]
        distance, mark = min(away, key=lambda each: each[0], default=(math.inf, None))
        return mark if distance <= REACH else None

    def _in_view(self, events: list[Event]) -> list[Event]:
        """The events in view; of those that share a pixel, the first."""
        start_s, stop_s = self._model.time_range()
        step_s, key = (stop_s - start_s) / self.lane(0).width(), lambda each: each.time_s
        place = bisect_left(events, start_s, key=key)
        found = [each for each in events[:place] if each.time_s + each.duration_s > start_s]
        while place < len(events) and events[place].time_s <= stop_s:
            found.append(events[place])
            place = bisect_right(events, events[place].time_s + step_s, key=key)
        return found

    def _tip(self, point: QPointF) -> str:
        mark, case, second = self._mark_at(point), self._model.case, int(self.time_at(point))
        if isinstance(mark, Event):
            return f"{clock(mark.time_s)} {mark.text}\nDrag to move; double-click to edit"
        if mark:
            return f"{mark.capitalize()} begins; drag to move"
        if self.lane(STAGE).contains(point):
            for name, (start_s, stop_s) in self._notes.stages.spans(self._model.end_s).items():
                if start_s <= second < stop_s:
                    words = name.capitalize() + PROPOSED * self._is_proposed(name)
                    return f"{words}, {clock(start_s)} to {clock(stop_s)}"
        quality = case.column(QUALITY.id) if case else np.empty(0)
        if self.lane(SIGNAL).contains(point) and 0 <= second < len(quality):
            value = float(quality[second])
            return f"{clock(second)} Signal {quality_word(value)}: {value:.0f} of 100"
        return HINT

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, model = theme.current(), self._model
        area = self.lane(STAGE).united(self.lane(SIGNAL)).adjusted(-1, -1, 1, 1)
        with QPainter(self) as painter:
            painter.setPen(QColor(colours.muted))
            for number, name in zip(LANES, ("Stage", "Event", "Signal"), strict=True):
                beside = self.lane(number).translated(-AXIS_WIDTH, 0)
                painter.drawText(beside, Align.AlignVCenter, name)
                painter.fillRect(self.lane(number), QColor(colours.background))
            if model.case is None:
                return
            painter.setClipRect(area)
            self._draw_stages(painter)
            self._draw_events(painter)
            self._draw_quality(painter, model.case)
            if model.selection:
                painter.fillRect(self._stretch(area, *model.selection), selection_colour())
            painter.setPen(QPen(QColor(colours.text), 2))
            x = self.x_at(model.now_s)
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))

    def _stretch(self, lane: QRectF, start_s: float, stop_s: float) -> QRectF:
        left = self.x_at(start_s)
        return QRectF(left, lane.top(), max(self.x_at(stop_s) - left, 1), lane.height()) & lane

    def _is_proposed(self, stage: str) -> bool:
        return ("maintenance" if stage == "before" else stage) in self._notes.stages.proposed

    def _draw_stages(self, painter: QPainter) -> None:
        colours, lane = theme.current(), self.lane(STAGE)
        tints = {"before": colours.muted, "maintenance": colours.accent, "recovery": colours.good}
        for name, span in self._notes.stages.spans(self._model.end_s).items():
            rect = self._stretch(lane, *span).adjusted(0, 0, -2, 0)
            if rect.width() <= 0:
                continue
            painter.fillRect(rect, QColor(theme.mix(colours.panel, tints[name], 0.3)))
            word, proposed = name.capitalize(), self._is_proposed(name)
            mark = "?" * proposed
            forms = word + PROPOSED * proposed, word + mark, f"{word[:3]}.{mark}"
            fits = (f for f in forms if self.fontMetrics().horizontalAdvance(f) < rect.width() - 2)
            painter.setPen(QColor(colours.text))
            painter.drawText(rect, Align.AlignCenter, next(fits, ""))

    def _draw_events(self, painter: QPainter) -> None:
        """Each name stands after its mark, or before it if there is more room there.

        Alarms are short, nameless ticks, since a case has many more of them than of marks.
        """
        colours, lane, events = theme.current(), self.lane(EVENT), self._in_view(self._marks)
        for alarm in self._in_view(self._alarms):
            tick = QRectF(self.x_at(alarm.time_s) - 1, lane.top(), 3, 4)
            painter.fillRect(tick, QColor(colours.danger))
        xs = [max(self.x_at(each.time_s), lane.left()) for each in events]
        free_from, metrics = lane.left(), self.fontMetrics()
        for event, x, next_x in zip(events, xs, [*xs[1:], lane.right()], strict=False):
            colour = QColor(colours.muted if event.is_proposed else colours.warning)
            if event.duration_s:
                span = self._stretch(lane, event.time_s, event.time_s + event.duration_s)
                painter.fillRect(span.adjusted(0, lane.height() - 2, 0, 0), colour)
            painter.fillRect(
                QRectF(self.x_at(event.time_s) - 1, lane.top(), 3, lane.height()), colour
            )
            text = " ".join(event.text[:200].split())
            after, before = next_x - x - 8, x - free_from - 8
            left = after < min(metrics.horizontalAdvance(text), before)
            room = before if left else after
            if event.is_proposed and metrics.horizontalAdvance(text) > room:
                text = f"{event.own_text}?"
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(room)) * (room > 30)
            width = metrics.horizontalAdvance(text)
            painter.setPen(colour)
            box = QRectF(x - 4 - width if left else x + 5, lane.top(), width + 1, lane.height())
            painter.drawText(box, Align.AlignVCenter, text)
            free_from = max(x, box.right())

    def _draw_quality(self, painter: QPainter, case: Case) -> None:
        """The worse the signal, the taller the bar, so that colour alone does not tell it."""
        if self._quality is None or self._quality[0] is not case:
            self._quality = case, Binned(partial(_quality, case), extremes)
        rows = len(case.column(QUALITY.id))
        edges_s, bins = self._quality[1].over(*self._model.time_range(), rows)
        if not (len(bins) and self._model.has_eeg):
            return
        colours, lane, worst = theme.current(), self.lane(SIGNAL), bins[:, 0]
        for mask, colour, share in (
            (worst >= GOOD, colours.good, 0.2),
            ((worst < GOOD) & (worst >= DOUBTFUL), colours.warning, 0.55),
            (worst < DOUBTFUL, colours.danger, 1.0),
        ):
            bar = lane.adjusted(0, lane.height() * (1 - share), 0, 0)
            for start_s, stop_s in edges_s[runs(mask)].tolist():
                painter.fillRect(self._stretch(bar, start_s, stop_s), QColor(colour))


def _quality(case: Case, start: int, stop: int) -> np.ndarray:
    return case.column(QUALITY.id)[start:stop]


class Timeline(Panel):
    """The lanes, under the buttons that zoom."""

    def __init__(self, model: ReviewModel, notes: NotebookModel) -> None:
        super().__init__(model, "Stages and events")
        self._review = model
        self.lanes = Lanes(model, notes)
        self.title.setToolTip(HINT)
        self._selection = button("", "Clear the selection (Esc)", lambda: model.select(None))
        self.add_controls(
            self._selection,
            button("−", "Zoom out (−)", lambda: model.zoom(0.5)),
            button("+", "Zoom in (+, or the wheel)", lambda: model.zoom(2)),
            button("Whole case", "Show the whole case (0)", model.show_whole),
        )
        self.body.addWidget(self.lanes)
        self.body.addStretch()
        for signal in (model.updated, model.selection_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        model = self._review
        shown = "Showing {} to {} of {}".format(*map(clock, (*model.time_range(), model.end_s)))
        self.title.setText(shown if model.zoomed else HINT)
        self._selection.setVisible(model.selection is not None)
        if model.selection:
            self._selection.setText("Selected {} to {}  ×".format(*map(clock, model.selection)))
