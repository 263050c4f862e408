"""The plot beneath the trend and the spectral array: the case's time across, fixed margins."""

from __future__ import annotations

import math

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPen

from depthscope.widgets import theme
from depthscope.widgets.controls import clock

AXIS_WIDTH = 48
TICK_STEPS_S = (1, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400)


class TimeAxis(pg.AxisItem):
    """Elapsed time in round seconds, minutes or hours."""

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        least_s = (high - low) * 90 / max(size, 1)
        step = next((each for each in TICK_STEPS_S if each >= least_s), TICK_STEPS_S[-1])
        steps = range(math.ceil(low / step), math.floor(high / step) + 1)
        return [(step, [float(each * step) for each in steps])]

    def boundingRect(self) -> QRectF:
        """Wide enough for the labels at both ends."""
        return self.mapRectFromParent(self.geometry()).adjusted(-AXIS_WIDTH, 0, AXIS_WIDTH, 0)

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if spacing >= 3600:
            return [f"{value / 3600:g} h" for value in values]
        if spacing >= 60 and (spacing >= 600 or max(values, default=0) <= 3600):
            return [f"{value / 60:g} min" for value in values]
        if max(values, default=0) > 120:
            return [clock(value) for value in values]
        return [f"{value:g} s" for value in values]


def colour_axis(axis: pg.AxisItem, colour: str, label: str | None = None) -> None:
    axis.setPen(theme.current().grid)
    axis.setTextPen(colour)
    axis.setStyle(tickLength=4, maxTickLevel=0, hideOverlappingLabels=False)
    axis.enableAutoSIPrefix(False)
    if label is not None:
        axis.setLabel(label, color=colour)


class TimePlot(pg.PlotWidget):
    """Plots with equal `set_right_margin` line up, one above the other."""

    def __init__(self, left_label: str) -> None:
        super().__init__(axisItems={"bottom": TimeAxis("bottom")}, enableMenu=False)
        self._left_label = left_label
        self.setMinimumHeight(70)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)
        self.plotItem.hideButtons()
        self.plotItem.setMouseEnabled(False, False)
        self.plotItem.disableAutoRange()
        self.plotItem.getAxis("left").setWidth(AXIS_WIDTH)
        self.plotItem.layout.setContentsMargins(0, 8, 0, 0)
        self._message = pg.TextItem(anchor=(0.5, 0.5))
        self._message.setParentItem(self.plotItem.vb)
        self.plotItem.vb.sigResized.connect(self._centre_message)
        theme.on_change(self._restyle)
        self._restyle()

    def set_right_margin(self, pixels: int) -> None:
        """Leave room to the right of the plot, beyond any axes that stand there."""
        self.plotItem.layout.setContentsMargins(0, 8, pixels, 0)

    def pen(
        self, colour: str, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine
    ) -> QPen:
        """A pen that is no thinner on a dense screen."""
        return pg.mkPen(colour, width=width * self.devicePixelRatioF(), style=style)

    def show_times(self, shown: bool) -> None:
        """Label the time axis, or give its room to the plot."""
        axis = self.getAxis("bottom")
        if shown != axis.style["showValues"]:
            axis.setStyle(showValues=shown)
            axis.setHeight(None if shown else 8)
            self.plotItem.layout.activate()

    def curve(self, pen: QPen) -> pg.PlotCurveItem:
        """Add an empty line to the plot."""
        item = pg.PlotCurveItem(pen=pen, antialias=True)
        if pen.widthF() > 1 and pen.style() == Qt.PenStyle.SolidLine:
            item.setSegmentedLineMode("on")  # Qt is slow to stroke one wide, jagged path.
        self.addItem(item)
        return item

    def show_message(self, text: str) -> None:
        """Say in the middle of the plot why it is empty."""
        self._message.setText(text)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        event.ignore()

    def _centre_message(self) -> None:
        self._message.setPos(self.plotItem.vb.rect().center())

    def _restyle(self) -> None:
        colours = theme.current()
        self.setBackground(colours.panel)
        self._message.setColor(colours.muted)
        colour_axis(self.plotItem.getAxis("left"), colours.muted, self._left_label)
        colour_axis(self.plotItem.getAxis("bottom"), colours.muted)
