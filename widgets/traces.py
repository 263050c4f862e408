"""Raw and filtered EEG at a true paper speed and gain. Nothing here depends on OpenGL."""

from __future__ import annotations

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QLineF, QMarginsF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from depthscope.processing.arrays import Floats
from depthscope.processing.case import Case
from depthscope.processing.dsp.filters import FILTERS
from depthscope.widgets import marks, theme
from depthscope.widgets.case_model import CaseModel
from depthscope.widgets.controls import Choice
from depthscope.widgets.panel import Panel
from depthscope.widgets.trace_marks import Mark, MarkFinder, draw_marks

SPEEDS_MM_S = (7.5, 15, 25, 30, 50)
GAINS_UV_MM = (1, 2, 5, 7, 10, 20, 50, 100)
BARS_UV = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000)
#: The filter's output is unsettled this far from either end of its window.
SETTLING_S = 5.0
#: Screens that report a density outside this range, as projectors do, are taken for 96 dpi.
PLAUSIBLE_DPI = (40, 400)
Align = Qt.AlignmentFlag


def baseline(eeg: Floats) -> float:
    """The offset to take away for display: the median, or NaN without samples."""
    present = eeg[np.isfinite(eeg)]
    ordered = np.sort(present[:: len(present) // 2000 + 1])  # Far quicker than `np.median`.
    return float(ordered[len(ordered) // 2]) if len(ordered) else math.nan


class TraceCanvas(QWidget):
    """Two lanes on one time axis, with the model's present at the right edge."""

    def __init__(self, model: CaseModel, speed: Choice, gain: Choice) -> None:
        super().__init__()
        self._model, self._speed, self._gain = model, speed, gain
        self._margins: QMarginsF | None = None
        self._marks = MarkFinder()
        self.setMinimumHeight(80)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        for signal in (model.moved, model.updated, model.snapshot_changed):
            signal.connect(self.update)
        speed.changed.connect(self.update)
        gain.changed.connect(self.update)

    @property
    def pixels_per_s(self) -> float:
        paper = self._speed.value * _pixels_per_mm(self.physicalDpiX())
        return float(max(paper, self.area().width() / self._model.longest_trace_s))

    @property
    def stretched(self) -> bool:
        """Whether the model's zoom overrides the paper speed."""
        return bool(self.pixels_per_s > self._speed.value * _pixels_per_mm(self.physicalDpiX()))

    @property
    def pixels_per_uv(self) -> float:
        return _pixels_per_mm(self.physicalDpiY()) / self._gain.value

    def area(self) -> QRectF:
        """Where the traces are drawn, without the labels around them."""
        if self._margins is None:
            metrics = self.fontMetrics()
            left, right = (metrics.horizontalAdvance(each) + 10 for each in ("Filtered", "500 µV"))
            self._margins = QMarginsF(left, 0, right, metrics.height())
        return QRectF(self.rect()).marginsRemoved(self._margins)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.ScreenChangeInternal, QEvent.Type.FontChange):
            self._margins = None
            self.update()
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, area, case = theme.current(), self.area(), self._model.case
        raw_lane = area.adjusted(0, 0, 0, -area.height() / 2)
        filtered_lane = raw_lane.translated(0, raw_lane.height())
        start_s = self._model.now_s - area.width() / self.pixels_per_s
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.panel))
            if case is None:
                _say(painter, area, self._model.status.halted)
                return
            placed = self._place_marks(case, area, start_s)
            for mark, rect in placed:
                if mark.kind == "spoilt":
                    painter.fillRect(rect, QColor(marks.shade()))
            self._draw_scales(painter, case, area, raw_lane, filtered_lane)
            self._draw_raw(painter, case, raw_lane, start_s)
            self._draw_filtered(painter, case, filtered_lane, start_s)
            draw_marks(painter, placed, area)

    def _place_marks(self, case: Case, area: QRectF, start_s: float) -> list[tuple[Mark, QRectF]]:
        scale, placed = self.pixels_per_s, []
        for mark in self._marks.find(case, start_s, self._model.now_s):
            left = area.left() + (mark.start_s - start_s) * scale
            rect = QRectF(left, 0, (mark.stop_s - mark.start_s) * scale, area.height())
            placed.append((mark, rect.intersected(area)))
        return placed

    def _draw_scales(
        self, painter: QPainter, case: Case, area: QRectF, raw: QRectF, filtered: QRectF
    ) -> None:
        colours, scale = theme.current(), self.pixels_per_s
        xs = np.arange(area.right(), area.left() - 0.5, -scale).tolist()
        painter.setPen(QColor(colours.grid))
        painter.drawLines([QLineF(x, 0, x, area.bottom()) for x in xs])
        painter.setPen(QColor(colours.muted))
        for second in range(0, len(xs), math.ceil(140 / scale)):
            under = QRectF(xs[second] - 40, area.bottom(), 80, self.height() - area.bottom())
            text = f"−{second} s" if second else self._model.moment_name
            painter.drawText(under, Align.AlignCenter, text)
        for lane, name in ((raw, "Raw"), (filtered, "Filtered")):
            beside = QRectF(0, lane.top(), area.left(), lane.height())
            painter.drawText(beside, Align.AlignVCenter, name)

        tallest_uv = 0.6 * raw.height() / self.pixels_per_uv
        bar_uv = max((each for each in BARS_UV if each <= tallest_uv), default=BARS_UV[0])
        bar = QRectF(0, 0, 2, bar_uv * self.pixels_per_uv)
        margin = QRectF(area.right(), 0, self.width() - area.right(), area.height())
        bar.moveCenter(margin.center())
        painter.fillRect(bar, QColor(colours.text))
        margin.setTop(bar.bottom() + 2)
        text = f"{bar_uv} µV" if bar_uv < 1000 else f"{bar_uv // 1000} mV"
        painter.drawText(margin, Align.AlignHCenter, "? µV" if case.scale_problem else text)

    def _draw_raw(self, painter: QPainter, case: Case, lane: QRectF, start_s: float) -> None:
        group = max(int(case.rate_hz / self.pixels_per_s), 1)
        first_s = math.floor(start_s * case.rate_hz / group) * group / case.rate_hz
        eeg = case.raw_between(first_s, self._model.now_s)
        offset, rate_hz = baseline(eeg), case.rate_hz
        if math.isnan(offset):
            _say(painter, lane, "No signal")
            return
        if group > 2:  # Several samples share a pixel: keep the least and the greatest.
            groups = eeg[: len(eeg) // group * group].reshape(-1, group)
            eeg = np.stack([groups.min(axis=1), groups.max(axis=1)], axis=1).ravel()
            rate_hz *= 2 / group
        self._draw_line(painter, lane, eeg - offset, first_s, rate_hz, theme.current().text)

    def _draw_filtered(self, painter: QPainter, case: Case, lane: QRectF, start_s: float) -> None:
        colours, snapshot = theme.current(), self._model.snapshot
        picture = snapshot.picture
        if picture is None:
            _say(painter, lane, snapshot.reason)
            return
        rate_hz, eeg = picture.rate_hz, picture.filtered
        first_s = picture.end_s - case.delay_s - len(eeg) / rate_hz
        edge = round(SETTLING_S * rate_hz)
        start = max(edge, int((start_s - first_s) * rate_hz))
        split = max(len(eeg) - edge, start)
        offset = baseline(eeg[start:])
        for a, b, colour in (
            (start, split + 1, colours.accent),
            (split, len(eeg), theme.mix(colours.accent, colours.panel, 0.55)),
        ):
            self._draw_line(
                painter, lane, eeg[a:b] - offset, first_s + a / rate_hz, rate_hz, colour
            )

    def _draw_line(
        self,
        painter: QPainter,
        lane: QRectF,
        eeg: Floats,
        first_s: float,
        rate_hz: float,
        colour: str,
    ) -> None:
        if not np.isfinite(eeg).any():
            return
        ages_s = self._model.now_s - first_s - np.arange(len(eeg)) / rate_hz
        heights = np.clip(eeg * self.pixels_per_uv, -4 * lane.height(), 4 * lane.height())
        path = pg.arrayToQPath(
            lane.right() - ages_s * self.pixels_per_s, lane.center().y() - heights, "finite"
        )
        painter.save()
        painter.setClipRect(self.area())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(colour), 0))
        # Only hairlines are drawn fast, so a dense screen gets several side by side.
        ratio = self.devicePixelRatioF()
        for _ in range(round(ratio)):
            painter.drawPath(path)
            painter.translate(1 / ratio, 0.5 / ratio)
        painter.restore()


def _pixels_per_mm(dpi: int) -> float:
    return (dpi if PLAUSIBLE_DPI[0] <= dpi <= PLAUSIBLE_DPI[1] else 96) / 25.4


def _say(painter: QPainter, rect: QRectF, text: str) -> None:
    painter.setPen(QColor(theme.current().muted))
    painter.drawText(rect, Align.AlignCenter, text)


class Traces(Panel):
    """The EEG, with its choices of speed and gain."""

    def __init__(self, model: CaseModel) -> None:
        super().__init__(model, "EEG")
        speeds = {f"{each:g} mm/s": each for each in SPEEDS_MM_S}
        gains = {f"{each} µV/mm": each for each in GAINS_UV_MM}
        self.speed = Choice("traces.speed", "Paper speed", speeds, 25)
        self.gain = Choice("traces.gain", "Gain", gains, 7)
        self.canvas = TraceCanvas(model, self.speed, self.gain)
        self.add_controls(self.speed, self.gain)
        self.body.addWidget(self.canvas, 1)
        model.snapshot_changed.connect(self._name_filter)
        model.updated.connect(self._hide_false_speed)

    def _hide_false_speed(self) -> None:
        self.speed.setVisible(not self.canvas.stretched)

    def _name_filter(self) -> None:
        if chosen := FILTERS.get(self.model.snapshot.filter_id):
            self.title.setText(f"EEG · {chosen.name} · dim until settled, after {SETTLING_S:g} s")
