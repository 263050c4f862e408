"""Artefacts as they are marked on the spectral array."""

from __future__ import annotations

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QColor, QHelpEvent
from PySide6.QtWidgets import QToolTip

from depthscope.processing.arrays import Floats
from depthscope.processing.case import Case
from depthscope.processing.quality.artefacts import Artefact
from depthscope.widgets import marks, theme
from depthscope.widgets.binning import Binned, means
from depthscope.widgets.controls import clock, plain_tip
from depthscope.widgets.time_plot import TimePlot

STRIP_HZ = 4
#: The pointer finds an artefact this many pixels away.
REACH = 3


class ArrayMarks(QObject):
    """A strip above the array: tall for spoilt seconds, low and faint for the others' findings.

    Spoilt seconds are also shaded behind the array. Each cause is named at its longest stretch.
    """

    def __init__(self, plot: TimePlot, top_hz: float) -> None:
        super().__init__(plot)
        self._plot, self._top_hz = plot, top_hz
        self._case: Case | None = None
        self._binned: tuple[Binned, Binned] | None = None
        self.labels: dict[str, pg.TextItem] = {}
        self._strip, self._shade = (pg.ImageItem(axisOrder="col-major") for _ in range(2))
        self._shade.setZValue(-1)
        for item in (self._strip, self._shade):
            plot.addItem(item)
        plot.viewport().installEventFilter(self)

    def show_range(self, case: Case | None, start_s: float, end_s: float) -> None:
        if case is not self._case:
            self._case, self._binned = case, _binned(case) if case else None
        for item in (self._strip, self._shade, *self.labels.values()):
            item.hide()
        if not (case and self._binned):
            return
        rows = case.seconds
        edges_s, causes = self._binned[0].over(start_s, end_s, rows)
        if not len(causes):
            return
        noted = self._binned[1].over(start_s, end_s, rows)[1]
        colours, spoilt = theme.current(), causes != 0
        # A bin narrower than a pixel could be skipped in drawing.
        wide = spoilt.copy()
        for shift in range(1, math.ceil(self._seconds_per_pixel() / (edges_s[1] - edges_s[0])) + 1):
            wide[:-shift] |= spoilt[shift:]
        strip = np.zeros((len(causes), 5, 4), np.uint8)
        strip[:, 1:3] = _rgba(colours.muted)
        strip[:, 1:3, 3] = 220 * noted[:, None]
        strip[wide, 1:] = _rgba(colours.warning)
        shade = np.zeros((len(causes), 1, 4), np.uint8)
        shade[wide | np.roll(spoilt, 1)] = _rgba(theme.mix(colours.panel, colours.warning, 0.25))
        width_s = (edges_s[1] - edges_s[0]) * len(causes)
        for item, image, low_hz, height_hz in (
            (self._strip, strip, self._top_hz, STRIP_HZ),
            (self._shade, shade, 0, self._top_hz),
        ):
            item.setImage(image, levels=(0, 255))
            item.setRect(edges_s[0], low_hz, width_s, height_hz)
            item.show()
        self._name(marks.named_runs(causes.astype(int)), edges_s, end_s)

    def tip(self, time_s: float, reach_s: float = 0.0) -> str:
        """What was found around that time, in words; "" outside the case."""
        if self._case is None or not 0 <= time_s < self._case.seconds:
            return ""
        flags = self._case.artefacts[max(int(time_s - reach_s), 0) : int(time_s + reach_s) + 1]
        spoilt = marks.spoilt(flags)
        causes = dict.fromkeys(name for *_, name in marks.named_runs(flags[spoilt]))
        lines = [f"{name}: not used by the indices" for name in causes]
        lines += marks.names(int(np.bitwise_or.reduce(flags[~spoilt])))
        return "\n".join([clock(time_s), *(lines or ["Clean signal"])])

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ToolTip or not isinstance(event, QHelpEvent):
            return False
        time_s = self._plot.plotItem.vb.mapSceneToView(self._plot.mapToScene(event.pos())).x()
        text = self.tip(time_s, REACH * self._seconds_per_pixel())
        QToolTip.showText(event.globalPos(), plain_tip(text), self._plot)
        return True

    def _seconds_per_pixel(self) -> float:
        start_s, end_s = self._plot.viewRange()[0]
        return float((end_s - start_s) / max(self._plot.plotItem.vb.width(), 100))

    def _name(self, found: list[tuple[int, int, str]], edges_s: Floats, end_s: float) -> None:
        colours, font = theme.current(), self._plot.font()
        font.setPointSizeF(font.pointSizeF() * 0.85)
        gap_s = 12 * self._seconds_per_pixel()
        taken: dict[str, tuple[float, float]] = {}
        for start, stop, name in sorted(found, key=lambda run: (run[0] - run[1], -run[0])):
            if name in taken:
                continue
            if name not in self.labels:
                self.labels[name] = pg.TextItem(name)
                self.labels[name].textItem.document().setDocumentMargin(1)
                self.labels[name].setFont(font)
                self.labels[name].hide()
                self._plot.addItem(self.labels[name], ignoreBounds=True)
            label = self.labels[name]
            width_s = label.textItem.boundingRect().width() * self._seconds_per_pixel()
            left_s = min((edges_s[start] + edges_s[stop] - width_s) / 2, end_s - width_s)
            left_s = max(left_s, edges_s[0])
            if all(left_s > right or left_s + width_s < left for left, right in taken.values()):
                taken[name] = left_s - gap_s, left_s + width_s + gap_s
                label.setColor(colours.warning)
                label.fill = pg.mkBrush(colours.panel)
                label.setPos(left_s, self._top_hz)
                label.show()


def _rgba(colour: str) -> tuple[int, int, int, int]:
    value = QColor(colour)
    return value.red(), value.green(), value.blue(), 255


def _binned(case: Case) -> tuple[Binned, Binned]:
    """The flags of each bin's spoilt seconds, and the share of its seconds with any finding."""

    def causes(start: int, stop: int) -> Floats:
        flags = case.artefacts[start:stop]
        return np.where(marks.spoilt(flags), flags, Artefact.NONE.value)

    return (
        Binned(causes, lambda bins: np.bitwise_or.reduce(bins, axis=1)),
        Binned(lambda start, stop: (case.artefacts[start:stop] != 0) * 1.0, means),
    )
