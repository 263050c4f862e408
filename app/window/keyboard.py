"""Using the window by keyboard alone: Tab in reading order, and keys that reach the control."""

from __future__ import annotations

from collections.abc import Iterator

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractScrollArea,
    QAbstractSlider,
    QComboBox,
    QFrame,
    QLayout,
    QScrollArea,
    QWidget,
)

Key = Qt.Key
_ENTER = (Key.Key_Return, Key.Key_Enter)
_PAGING = (Key.Key_Home, Key.Key_End, Key.Key_PageUp, Key.Key_PageDown)
#: The keys that a control keeps from the window's shortcuts once Tab has led to it.
_OWN_KEYS = {
    QAbstractButton: (Key.Key_Space,),
    QComboBox: (Key.Key_Space,),
    QAbstractScrollArea: (*_PAGING, Key.Key_Left, Key.Key_Right),
    QAbstractSlider: (Key.Key_Home, Key.Key_End, Key.Key_Left, Key.Key_Right),
}


def _laid_out(layout: QLayout | None) -> Iterator[QWidget]:
    for place in range(layout.count() if layout else 0):
        if item := layout and layout.itemAt(place):
            yield from [widget] if (widget := item.widget()) else _laid_out(item.layout())


def tab_stops(parent: QWidget) -> Iterator[QWidget]:
    """The controls in sight, panel by panel, in the order in which they are laid out."""
    children = [each for each in parent.children() if isinstance(each, QWidget)]
    children.sort(key=lambda each: (each.y(), each.x()))
    for child in dict.fromkeys([*_laid_out(parent.layout()), *children]):
        if child.isWindow() or not (child.isVisible() and child.isEnabled()):
            continue
        # Qt takes all but the chosen button of a group out of its own order.
        grouped = isinstance(child, QAbstractButton) and child.group() is not None
        takes_tab = grouped or child.focusPolicy().value & Qt.FocusPolicy.TabFocus.value
        if takes_tab and child.focusProxy() is None and not _nothing_to_scroll(child):
            yield child
        if not isinstance(child, QAbstractItemView):
            yield from tab_stops(child)


def _nothing_to_scroll(widget: QWidget) -> bool:
    return isinstance(widget, QScrollArea) and not widget.verticalScrollBar().maximum()


class Keyboard(QObject):
    """Space pauses the replay, unless Tab has led to a button: then it presses that, as Enter does.

    Lists and other scrolling areas get a ring, since they show no focus of their own.
    """

    def __init__(self, page: QWidget) -> None:
        super().__init__(page)
        self._page = page
        self._ring = QFrame(page)
        self._ring.setObjectName("focusRing")
        self._ring.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._ring.hide()

    def tab(self, forward: bool) -> bool:
        stops, present = list(tab_stops(self._page)), self._page.focusWidget()
        if not stops:
            return False
        if not forward:
            stops.reverse()
        target = stops[(stops.index(present) + 1) % len(stops) if present in stops else 0]
        target.installEventFilter(self)
        target.setFocus(Qt.FocusReason.TabFocusReason)
        for area in self._page.findChildren(QScrollArea):
            if area.viewport().isAncestorOf(target):
                area.ensureWidgetVisible(target, 0, 0)
        self._place_ring(target)
        return True

    def eventFilter(self, control: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.FocusOut:
            self._ring.hide()
            if control is not self._page.focusWidget():  # Not merely a menu or dialog on top.
                control.removeEventFilter(self)
        elif kind in (QEvent.Type.FocusIn, QEvent.Type.Resize, QEvent.Type.Move):
            self._place_ring(control)
        elif isinstance(event, QKeyEvent) and event.key() in _ENTER:
            if kind == QEvent.Type.KeyPress and isinstance(control, QAbstractButton):
                control.click()
                return True
        elif isinstance(event, QKeyEvent) and kind == QEvent.Type.ShortcutOverride:
            own = (keys for each, keys in _OWN_KEYS.items() if isinstance(control, each))
            if event.key() in next(own, ()) and not event.modifiers():
                event.accept()
                return True
        return False

    def _place_ring(self, control: QObject) -> None:
        if isinstance(control, QAbstractScrollArea) and control.hasFocus():
            corner = control.mapTo(self._page, control.rect().topLeft())
            self._ring.setGeometry(control.rect().translated(corner).adjusted(-2, -2, 2, 2))
            self._ring.show()
            self._ring.raise_()
