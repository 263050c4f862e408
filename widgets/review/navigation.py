"""The mouse on Review's time axis, and its cursor and selection."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from depthscope.widgets.review.model import ReviewModel
from depthscope.widgets.time_axis.canvas import Canvas

NOTCH = 120
ZOOM_PER_NOTCH = 1.5
PAN_PER_NOTCH = 0.15
Button, Key = Qt.MouseButton, Qt.KeyboardModifier


class Navigator(QObject):
    """Drag moves the cursor; with Shift it selects; with Ctrl or the middle button it pans.

    The wheel zooms about the pointer, and pans with Shift or sideways.
    """

    def __init__(
        self, widget: QWidget, model: ReviewModel, time_at: Callable[[QPointF], float]
    ) -> None:
        super().__init__(widget)
        self._model, self._time_at = model, time_at
        self._drag: Callable[[float], None] | None = None
        self._anchor_s = 0.0
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QWheelEvent):
            self._turn(event)
            return True
        if not isinstance(event, QMouseEvent):
            return False
        if event.type() == QEvent.Type.MouseButtonPress:
            self._anchor_s, self._drag = self._time_at(event.position()), self._gesture(event)
        drag = self._drag
        if drag is None:
            return False
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._drag = None
        drag(self._time_at(event.position()))
        return True

    def _gesture(self, event: QMouseEvent) -> Callable[[float], None] | None:
        left, keys = event.button() == Button.LeftButton, event.modifiers()
        if event.button() == Button.MiddleButton or (left and keys & Key.ControlModifier):
            return self._pan
        if not left:
            return None
        return self._select if keys & Key.ShiftModifier else self._point

    def _point(self, time_s: float) -> None:
        start_s, stop_s = self._model.time_range()
        self._model.seek(min(max(time_s, start_s), stop_s))

    def _select(self, time_s: float) -> None:
        self._model.select((self._anchor_s, time_s))

    def _pan(self, time_s: float) -> None:
        start_s, stop_s = self._model.time_range()
        self._model.set_view(start_s + self._anchor_s - time_s, stop_s - start_s)

    def _turn(self, event: QWheelEvent) -> None:
        across, up = event.angleDelta().x() / NOTCH, event.angleDelta().y() / NOTCH
        if abs(across) > abs(up) or event.modifiers() & Key.ShiftModifier:
            self._model.pan(-PAN_PER_NOTCH * (across + up))
        else:
            self._model.zoom(ZOOM_PER_NOTCH**up, self._time_at(event.position()))


def attach_cursor(canvas: Canvas, model: ReviewModel) -> None:
    """Make a time axis show, and move, the model's cursor and selection."""

    def place() -> None:
        canvas.show_cursor(model.now_s, model.selection)

    Navigator(canvas, model, canvas.time_at)
    for signal in (model.moved, model.selection_changed):
        signal.connect(place)
    place()
