"""Presentation mode: large type and the light theme, both of which can be undone."""

from __future__ import annotations

import pyqtgraph as pg
from PySide6.QtGui import QFontInfo
from PySide6.QtWidgets import QApplication, QWidget

from depthscope.widgets import theme
from depthscope.widgets.time_plot import TimePlot

#: The lesson's words are this much larger than the rest.
LESSON_GROWTH = 1.15
#: Plots over time have fixed margins, which hold no larger type than this.
MOST_TIME_PLOT_GROWTH = 1.3


def growth(height_px: int) -> float:
    """How much larger the type is on a screen this high: 1.25 at 720 px, 1.7 at 1080 px."""
    return min(max(1.25 + (height_px - 720) / 800, 1.15), 3.0)


class Presentation:
    """The type grows in the `view`, and in the bar that marks its source."""

    def __init__(self, view: QWidget, top_bar: QWidget) -> None:
        self._view, self._top_bar = view, top_bar
        self._theme_before: theme.Theme | None = None
        self.fit_type()

    @property
    def active(self) -> bool:
        return self._theme_before is not None

    def set_active(self, active: bool) -> None:
        colours = self._theme_before or theme.LIGHT
        if active != self.active:
            self._theme_before = theme.current() if active else None
            self.fit_type()
            theme.apply(colours)

    def fit_type(self) -> None:
        """Size the type for the screen, which a presentation fills."""
        usual, factor, sheet = QFontInfo(QApplication.font()).pointSizeF(), 1.0, ""
        if self.active:
            width, height = self._view.width(), self._view.screen().size().height()
            factor = growth(min(height, width * 9 // 16))
            sheet = f"QWidget {{ font-size: {usual * factor:.1f}pt; }}"
        if sheet != self._top_bar.styleSheet():
            self._top_bar.setStyleSheet(sheet)
        sheet += f"QLabel#lesson {{ font-size: {usual * factor * LESSON_GROWTH:.1f}pt; }}"
        if sheet != self._view.styleSheet():
            self._view.setStyleSheet(sheet)
        for plot in self._view.findChildren(pg.PlotWidget):
            font, most = QApplication.font(), factor
            if isinstance(plot, TimePlot):
                most = min(max(factor / 1.25, 1.0), MOST_TIME_PLOT_GROWTH)
            font.setPointSizeF(usual * most)
            for axis in map(plot.getAxis, ("left", "bottom")):
                if axis.style["tickFont"] != font:
                    axis.label.setFont(font)
                    axis.setTickFont(font)
