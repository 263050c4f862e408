"""The chosen indices and the monitor's BIS over time."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QColor, QFontInfo, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsPathItem

from depthscope.processing.arrays import Floats, runs
from depthscope.processing.case import Case, bandwidth
from depthscope.processing.indices import INDICES
from depthscope.processing.indices.depth import DEPTH
from depthscope.processing.record.doubted import DoubtKind, in_doubt
from depthscope.processing.record.states import TARGET_RANGE
from depthscope.processing.recording import Event
from depthscope.widgets import theme
from depthscope.widgets.binning import Binned, extremes
from depthscope.widgets.case_model import CaseModel
from depthscope.widgets.colours import DOUBT_ROLES
from depthscope.widgets.controls import Choice, clock, index_tip, plain_tip
from depthscope.widgets.index_picker import IndexChooser
from depthscope.widgets.line_legend import Key, LineLegend
from depthscope.widgets.panel import Panel
from depthscope.widgets.spectral_array import SpectralArray
from depthscope.widgets.time_plot import AXIS_WIDTH, TimePlot, colour_axis

SPANS_S = {"Whole case": math.inf, "10 min": 600, "30 min": 1800, "1 h": 3600, "4 h": 14400}
MOST_INDICES = 8
#: Beyond these, the legend gives the range to which a line is stretched.
MOST_AXES = 3
MOST_EVENTS = 40
LEAST_MARGIN = 70
#: A plot lower than this leaves the labels of time to the spectral array beneath it.
ROOMY_PX = 150
BIS = "bis"
#: Each index has its own dashes, in pixels on and off, as well as its own colour.
DASHES = ((), (7, 3), (2, 2), (8, 3, 2, 3), (14, 4), (8, 2, 2, 2, 2, 2), (4, 4), (2, 2, 2, 6))
COLOURS = {
    "dark": (
        "#6fd3ff",
        "#ffc14d",
        "#ff8fc7",
        "#4fd39a",
        "#b79cff",
        "#ff7f50",
        "#d4e157",
        "#5c8dff",
    ),
    "light": (
        "#0969b5",
        "#8f5a00",
        "#c2307f",
        "#14784c",
        "#7440c9",
        "#d1440f",
        "#667400",
        "#00838f",
    ),
}
_Built = tuple[list[str], bool, Sequence[float], list[DoubtKind]]


def _round_steps(span: float) -> list[float]:
    decade = 10.0 ** math.floor(math.log10(span))
    return [decade * each for each in (0.5, 1, 2, 5)]


def scale_ticks(limits: Sequence[float], least_gap: float) -> list[float]:
    """Values to label, `least_gap` apart: the limits first, then the target and the ends."""
    ticks: list[float] = []
    for group in (limits, TARGET_RANGE, (0,), (100,)):
        wider = sorted({*ticks, *group})
        if (np.diff(wider) >= least_gap).all():
            ticks = wider
    return [0, 50, 100] if ticks == [0, 100] and least_gap <= 50 else ticks


def _swatch(colour: QColor) -> QPen:
    return QPen(colour, 8, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap)


def _doubted_range(case: Case, kind: DoubtKind, name: str, start: int, stop: int) -> Floats:
    return np.where(in_doubt(case, kind, start, stop), case.column(name)[start:stop], np.nan)


class Trend(Panel):
    """Lines on a scale of 0-100. Any other index is stretched to it, and gets its own axis."""

    #: The room, in pixels, to the right of the plot.
    margin_changed = Signal(int)
    table_requested = Signal()

    def __init__(self, model: CaseModel, index_id: str, *, name_events: bool = True) -> None:
        super().__init__(model, "Trend")
        self._name_events = name_events
        self.chooser = IndexChooser(
            "trend.indices",
            "Indices ▾",
            "Choose the lines",
            [index_id],
            MOST_INDICES,
            lambda: model.case,
        )
        self.span = Choice("trend.span", "Time shown", SPANS_S, math.inf)
        self.legend = LineLegend()
        #: The caveat of each index, whether there is a BIS, the limits, and the doubts so far.
        self._built: _Built = [], False, (), []
        self._beneath: SpectralArray | None = None
        self.header.setStretch(0, 0)
        self.header.insertSpacing(1, 8)
        self.header.insertWidget(2, self.legend, 1)
        self.add_controls(self.chooser, self.span)
        self.menu.addAction("Compare the indices in a table", self.table_requested.emit)

        self.plot = TimePlot("BIS scale")
        self.plot.setYRange(0, 100, padding=0.01)
        self.plot.plotItem.vb.sigResized.connect(self._space_ticks)
        self._target = pg.LinearRegionItem(TARGET_RANGE, "horizontal", movable=False, pen=(0,) * 4)
        self._target.setZValue(-10)
        self._target.setToolTip("Target range of BIS: {}-{}".format(*TARGET_RANGE))
        self.plot.addItem(self._target)
        self.limit_lines = [pg.InfiniteLine(angle=0) for _ in range(2)]
        for line in self.limit_lines:
            line.setZValue(-4)
            self.plot.addItem(line, ignoreBounds=True)
        self.band = QGraphicsPathItem()
        self.doubt_bands = {kind: QGraphicsPathItem() for kind in DoubtKind}
        for band in (self.band, *self.doubt_bands.values()):
            band.setPen(pg.mkPen(None))
            band.setZValue(-5)
            self.plot.addItem(band, ignoreBounds=True)
        self.body.addWidget(self.plot, 1)

        self.margin = LEAST_MARGIN
        self.curves: dict[str, pg.PlotCurveItem] = {}
        self.axes: list[pg.AxisItem] = []
        self.marks: dict[Event, pg.InfiniteLine] = {}
        self._case: Case | None = None
        self._drawn: object = None
        self._binned: dict[str, Binned] = {}
        self.chooser.changed.connect(self._rebuild)
        self.span.changed.connect(self._change_span)
        model.updated.connect(self._refresh)
        self.plot.plotItem.vb.sigResized.connect(self._place_names)
        theme.on_change(self._rebuild)
        self._rebuild()

    def stand_above(self, spectra: SpectralArray) -> None:
        """Share the time axis of the array beneath."""
        self._beneath = spectra
        self.margin_changed.connect(spectra.set_right_margin)
        spectra.set_right_margin(self.margin)
        for widget in (spectra, self.plot):
            widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.Hide, QEvent.Type.Resize):
            self._label_times()
        return False

    def _label_times(self) -> None:
        alone = self._beneath is None or self._beneath.isHidden()
        self.plot.show_times(alone or self.plot.height() >= ROOMY_PX)

    def _ask_to_save(self) -> None:
        self.plot.show_times(True)
        super()._ask_to_save()
        self._label_times()

    def _space_ticks(self) -> None:
        axis = self.plot.getAxis("left")
        text_px = QFontInfo(axis.style["tickFont"] or self.plot.font()).pixelSize()
        least_gap = 100 * text_px / max(self.plot.plotItem.vb.height(), 1)
        axis.setTicks([[(at, f"{at:g}") for at in scale_ticks(self._built[2], least_gap)]])

    def _change_span(self) -> None:
        self.model.set_span(self.span.value)

    def _rebuild(self) -> None:
        colours = theme.current()
        self.model.want("trend", self.chooser.ids, history=True)
        self._target.setBrush(theme.mix(colours.panel, colours.good, 0.14))
        self._built = caveats, has_bis, limits, doubts = self._to_build()
        dashed = self.plot.pen(colours.muted, style=Qt.PenStyle.DashLine)
        for place, line in enumerate(self.limit_lines):
            line.setPen(dashed)
            line.setVisible(bool(limits))
            line.setValue(limits[place] if limits else 0)
        self._space_ticks()
        for item in (*self.curves.values(), *self.marks.values()):
            self.plot.removeItem(item)
        for axis in self.axes:
            self.plot.plotItem.layout.removeItem(axis)
            self.plot.scene().removeItem(axis)
        self.axes, self.marks = [], {}
        self.curves = {BIS: self.plot.curve(self.plot.pen(colours.text))}
        keys = [Key("BIS", colours.text, self.plot.pen(colours.text))] if has_bis else []
        styles = zip(self.chooser.ids, caveats, COLOURS[colours.name], DASHES, strict=False)
        for index_id, caveat, colour, dashes in styles:
            index = INDICES[index_id]
            ink = theme.mix(colour, colours.panel, 0.55) if caveat else colour
            # Dashes are drawn fast only as hairlines.
            pen = pg.mkPen(ink, dash=dashes) if dashes else self.plot.pen(ink, 1.6)
            self.curves[index_id] = self.plot.curve(pen)
            name = index.name
            if not index.on_bis_scale and len(self.axes) < MOST_AXES:
                self._add_axis(index_id, colour)
            elif not index.on_bis_scale:
                low, high = index.range
                name += f" ({low:g} to {high:g} {index.unit}".rstrip() + ")"
            if caveat:
                name += f" ({bandwidth.verdict(index).lower()})"
            keys.append(Key(name, colour, pen, plain_tip(caveat) + index_tip(index_id)))
            if index is DEPTH:
                tint = QColor(colour)
                tint.setAlpha(60)
                self.band.setBrush(tint)
                keys += [self._style_doubt(kind) for kind in doubts]
                keys.append(Key("likely range", colours.muted, _swatch(tint)))
        target = QColor(theme.mix(colours.panel, colours.good, 0.3))
        keys.append(Key("target", colours.muted, _swatch(target), self._target.toolTip()))
        if limits:
            tip = "Alarm limits: {:g} and {:g}".format(*limits)
            keys.append(Key("limits", colours.muted, dashed, tip))
        self.legend.show_keys(keys)
        self.plot.setMinimumHeight(105 if len(self.chooser.ids) > 2 else 70)
        taken = AXIS_WIDTH * len(self.axes)
        self.margin = max(taken, LEAST_MARGIN)
        self.plot.set_right_margin(self.margin - taken)
        self.margin_changed.emit(self.margin)
        self._drawn = None
        self._refresh()

    def _style_doubt(self, kind: DoubtKind) -> Key:
        colour = getattr(theme.current(), DOUBT_ROLES[kind])
        tint = QColor(colour)
        tint.setAlpha(130)
        self.doubt_bands[kind].setBrush(tint)
        # The outline keeps a doubt of a few seconds in sight on the axis of a whole case.
        self.doubt_bands[kind].setPen(pg.mkPen(tint))
        words = "could be awake" if kind is DoubtKind.COULD_BE_AWAKE else "under muscle"
        return Key(words, colour, _swatch(tint), f"{kind.headline}: depth's possible range")

    def _add_axis(self, index_id: str, colour: str) -> None:
        index = INDICES[index_id]
        low, high = index.range
        axis = pg.AxisItem("right")
        axis.linkToView(self.plot.plotItem.vb)
        axis.setRange(*self.plot.viewRange()[1])
        step = min(each for each in _round_steps(high - low) if each >= (high - low) / 4)
        values = np.arange(math.ceil(low / step), math.floor(high / step + 1e-9) + 1) * step
        axis.setTicks([[((each - low) * 100 / (high - low), f"{each:g}") for each in values]])
        axis.setWidth(AXIS_WIDTH)
        axis.setToolTip(plain_tip(index.name))
        # A long name would be cut off. Its colour ties the axis to the legend.
        label = index.unit or (index.name if len(index.name) <= 10 else "")
        colour_axis(axis, colour, html.escape(label))
        self.plot.plotItem.layout.addItem(axis, 2, 3 + len(self.axes))
        self.axes.append(axis)

    def _to_build(self) -> _Built:
        case = self.model.case
        caveats = [bandwidth.caveat(INDICES[each], case) for each in self.chooser.ids]
        if case is None:
            return caveats, False, (), []
        rows = len(case.column(DEPTH.id))
        doubts = [kind for kind in DoubtKind if in_doubt(case, kind, 0, rows).any()]
        return caveats, BIS in case.numeric_names, self.model.limits or (), doubts

    def _refresh(self) -> None:
        if self._to_build() != self._built:
            self._rebuild()
            return
        case = self.model.case
        if case is not self._case:
            self._case, self._binned = case, {}
        start_s, end_s = self.model.time_range()
        events = [each for each in self.model.events if start_s <= each.time_s <= end_s]
        message = "" if case else self.model.status.halted
        lengths = [len(case.column(each)) for each in self.chooser.ids] if case else []
        drawn = case, start_s, end_s, int(self.model.end_s), lengths, events, message
        if drawn == self._drawn:  # Some other index has advanced.
            return
        self._drawn = drawn
        self.plot.setXRange(start_s, end_s, padding=0)
        self.plot.show_message(message)
        for name, curve in self.curves.items():
            curve.setData(*self._line(name, start_s, end_s), connect="finite")
        self.band.setPath(self._likely_range(start_s, end_s))
        for kind, band in self.doubt_bands.items():
            band.setPath(self._range_in_doubt(kind, start_s, end_s))
        alarms_first = sorted(events, key=lambda each: not each.is_alarm)
        self._mark(alarms_first[-MOST_EVENTS:], start_s, end_s)

    def _likely_range(self, start_s: float, end_s: float) -> QPainterPath:
        """The outline of the depth index's range, broken where the index is blank."""
        path = QPainterPath()
        if DEPTH.id in self.curves:
            (times_s, low), (_, high) = (self._line(n, start_s, end_s) for n in DEPTH.companions)
            count = min(len(low), len(high))  # The engine may have added a second in between.
            times_s, low, high = times_s[:count:2], low[:count:2], high[1:count:2]
            for start, stop in runs(np.isfinite(low + high)).tolist():
                xs = np.r_[times_s[start:stop], times_s[start:stop][::-1]]
                ys = np.r_[low[start:stop], high[start:stop][::-1]]
                path.addPath(pg.arrayToQPath(xs, ys))
        return path

    def _range_in_doubt(self, kind: DoubtKind, start_s: float, end_s: float) -> QPainterPath:
        """The outline of the range over each bin that holds such a doubt."""
        path, case = QPainterPath(), self._case
        if case is None or DEPTH.id not in self.curves or kind not in self._built[3]:
            return path
        rows, ends = len(case.column(DEPTH.id)), []
        for name in DEPTH.companions:
            fresh = Binned(partial(_doubted_range, case, kind, name), extremes)
            binned = self._binned.setdefault(f"{name} {kind.name}", fresh)
            edges_s, bins = binned.over(start_s - 1, end_s, rows)
            ends.append(bins.reshape(-1, 2))
        low, high = ends[0][:, 0], ends[1][:, 1]
        for start, stop in runs(np.isfinite(low + high)).tolist():
            xs = edges_s[start : stop + 1].repeat(2)[1:-1]
            ys = np.r_[low[start:stop].repeat(2), high[start:stop].repeat(2)[::-1]]
            path.addPath(pg.arrayToQPath(np.r_[xs, xs[::-1]], ys))
        return path

    def _line(self, name: str, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """Times and heights. Where seconds share a bin, the line visits both their extremes."""
        case = self._case
        if case is None:
            return np.empty(0), np.empty(0)

        def fetch(start: int, stop: int) -> Floats:
            if name == BIS:
                return case.numeric(BIS, np.arange(start, stop) + 1.0)
            return case.column(name)[start:stop]

        rows = int(self.model.end_s) if name == BIS else len(case.column(name))
        binned = self._binned.setdefault(name, Binned(fetch, extremes))
        edges_s, bins = binned.over(start_s - 1, end_s, rows)
        if name in INDICES and not INDICES[name].on_bis_scale:
            low, high = INDICES[name].range
            bins = (bins - low) * 100 / (high - low)
        return np.repeat(edges_s[1:], 2), bins.ravel()

    def _place_names(self) -> None:
        self._mark(list(self.marks), *self.model.time_range())

    def _mark(self, events: list[Event], start_s: float, end_s: float) -> None:
        colours = theme.current()
        for event in self.marks.keys() - set(events):
            self.plot.removeItem(self.marks.pop(event))
        free_from = -math.inf
        scale = max(self.plot.plotItem.vb.width(), 1) / (end_s - start_s)
        for event in sorted(events, key=lambda each: each.time_s):
            if event not in self.marks:
                pen = self.plot.pen(colours.muted, style=Qt.PenStyle.DotLine)
                line = self.marks[event] = pg.InfiniteLine(event.time_s, pen=pen)
                line.setToolTip(plain_tip(f"{clock(event.time_s)} {event.text}"))
                line.label = pg.InfLineLabel(
                    line, "", position=0, color=colours.muted, anchors=[(0, 1), (1, 1)]
                )
                line.label.format = event.text[:24].replace("{", "{{").replace("}", "}}")
                line.label.valueChanged()
                self.plot.addItem(line, ignoreBounds=True)
            # Labels point to the middle. One that would run into the last is left to the tooltip.
            label = self.marks[event].label
            width = label.textItem.boundingRect().width()
            left = event.time_s * scale - (width if event.time_s > (start_s + end_s) / 2 else 0)
            named = self._name_events and free_from <= left and not event.is_alarm
            label.setVisible(named)
            free_from = left + width if named else free_from
