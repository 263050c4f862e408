"""What the views of a case's figures share: lazy refreshing, and the wording of numbers."""

from __future__ import annotations

import math
import time

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QFrame, QWidget

from depthscope.processing.case import Case
from depthscope.widgets import theme
from depthscope.widgets.controls import Label, clock
from depthscope.widgets.time_labels import Clock, time_text

BLANK = "–"
#: After a refresh a view rests this many times as long as the refresh took.
_REST = 5


def figure(value: float, form: str, unit: str = "") -> str:
    """The number in that format, or a dash for NaN."""
    return f"{value:z{form}}{unit}" if math.isfinite(value) else BLANK


def percent(share: float) -> str:
    """A share of 0-1 in %. Only none and all are shown as 0 and 100."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "<1 %" if share < 0.5 else ">99 %"
    return figure(100 * share, ".0f", " %")


def length(seconds: float) -> str:
    """A duration as hh:mm:ss, or a dash for NaN."""
    return clock(round(seconds)) if math.isfinite(seconds) else BLANK


def note(role: str) -> Label:
    """A label that wraps. Fill it with `set_note`."""
    label = Label(role=role)
    label.setWordWrap(True)
    label.hide()
    return label


def set_note(label: Label, text: str) -> None:
    """Show the text; a label without any takes no room."""
    label.setText(text)
    label.setVisible(bool(text))


def style_rows(view: QAbstractItemView, right_px: int = 4) -> None:
    """Give a list the flat look of the current theme, with that much room after each cell."""
    t = theme.current()
    view.setFrameShape(QFrame.Shape.NoFrame)
    view.setStyleSheet(f"""
        QTreeView {{ background: {t.panel}; }}
        QTreeView::item {{ padding: 3px {right_px}px 3px 4px; }}
        QTreeView::item:hover {{ background: {theme.mix(t.panel, t.grid, 0.7)}; }}
        QTreeView::item:selected {{
            background: {theme.mix(t.panel, t.accent, 0.22)}; color: {t.text};
        }}
        QHeaderView::section {{
            background: {t.panel}; color: {t.muted}; padding: 3px {right_px + 2}px 3px 6px;
            border: none; border-bottom: 1px solid {t.grid};
        }}
    """)


class CaseFigures(QWidget):
    """Figures of a case or a selection, worked out only when in sight and when they may differ."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._case: Case | None = None
        self._selection: tuple[float, float] | None = None
        self._drawn: object = None
        self._clock: Clock | None = None
        self._rest = QTimer(self, singleShot=True)
        self._rest.timeout.connect(self._refresh_in_sight)

    def show_case(self, case: Case | None, selection: tuple[float, float] | None = None) -> None:
        """Show this case, or its part between two times in s. Call it as often as is handy."""
        if case is not self._case:
            self._drawn = None
            self._rest.stop()
        self._case = case
        self._selection = (min(selection), max(selection)) if selection else None
        if not self._rest.isActive():
            self._refresh_in_sight()

    def set_clock(self, clock: Clock | None) -> None:
        if clock != self._clock:
            self._clock = clock
            self._restyle()

    @property
    def ready(self) -> bool:
        """False while the view is in sight and trails what it was given."""
        return not self.isVisible() or self._drawn == (self._selection, self._inputs())

    def refresh(self) -> None:
        """Bring the figures up to date now, in sight or not."""
        wanted = self._selection, self._inputs()
        if wanted != self._drawn:
            self._drawn, began = wanted, time.perf_counter()
            self._draw()
            self._rest.start(round(1000 * _REST * (time.perf_counter() - began)))

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def _refresh_in_sight(self) -> None:
        if self.isVisible():
            self.refresh()

    def _restyle(self) -> None:
        self._drawn = None
        self._refresh_in_sight()

    def _scope(self) -> str:
        if self._selection is None:
            return "Whole case"
        return "{} to {}".format(
            *(time_text(max(time_s, 0), self._clock) for time_s in self._selection)
        )

    def _inputs(self) -> object:
        """All but the selection that the figures depend on, cheap to get and to compare."""
        raise NotImplementedError

    def _draw(self) -> None:
        raise NotImplementedError
