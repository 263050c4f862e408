"""The density spectral array, with the spectral edge drawn over it."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from depthscope.processing.arrays import Floats
from depthscope.processing.case import SPECTRUM_HZ, Case
from depthscope.widgets import marks, theme
from depthscope.widgets.array_marks import STRIP_HZ, ArrayMarks
from depthscope.widgets.binning import Binned, means
from depthscope.widgets.case_model import CaseModel
from depthscope.widgets.controls import Choice
from depthscope.widgets.panel import Panel
from depthscope.widgets.time_plot import AXIS_WIDTH, TimePlot, colour_axis

TOP_HZ = 40
EDGE_ID = "sef95"
SHOWN = SPECTRUM_HZ <= TOP_HZ
BAR_WIDTH = 12
BAR_GAP = 8


class SpectralArray(Panel):
    """Power in dB re 1 µV²/Hz between fixed limits. Spoilt seconds are left out, and marked."""

    def __init__(self, model: CaseModel) -> None:
        super().__init__(model, "Density spectral array")
        self.title.setText("Density spectral array · spectral edge in white")
        lows = {f"from {db} dB".replace("-", "−"): db for db in range(-40, 0, 5)}
        highs = {f"to {db} dB": db for db in range(0, 45, 5)}
        self.low = Choice("spectra.low", "Power shown darkest, in dB re 1 µV²/Hz", lows, -15)
        self.high = Choice("spectra.high", "Power shown reddest, in dB re 1 µV²/Hz", highs, 20)
        self.add_controls(self.low, self.high)

        self.plot = TimePlot("Hz")
        self.plot.setYRange(0, TOP_HZ + STRIP_HZ, padding=0)
        self.plot.plotItem.vb.sigResized.connect(self._space_ticks)
        colours = pg.colormap.get("turbo").getLookupTable(nPts=256)
        self.image = pg.ImageItem(axisOrder="col-major", lut=colours)
        self.plot.addItem(self.image)
        self.edge = self.plot.curve(self.plot.pen("w", 1.5))
        self.marks = ArrayMarks(self.plot, TOP_HZ)
        self.body.addWidget(self.plot, 1)

        bar = pg.ViewBox(enableMouse=False, enableMenu=False)
        bar.addItem(pg.ImageItem(colours[None], axisOrder="col-major"))
        bar.setRange(QRectF(0, 0, 1, len(colours)), padding=0)
        bar.setFixedWidth(BAR_WIDTH)
        self._bar_axis = pg.AxisItem("right")
        self._bar_axis.setWidth(AXIS_WIDTH)
        layout = self.plot.plotItem.layout
        layout.setColumnFixedWidth(2, BAR_GAP)
        self.plot.plotItem.showAxis("right")
        spacer = self.plot.getAxis("right")
        spacer.setWidth(BAR_GAP)
        spacer.setTicks([])
        spacer.setPen(0, 0, 0, 0)
        layout.addItem(bar, 2, 3)
        layout.addItem(self._bar_axis, 2, 4)

        self._case: Case | None = None
        self._drawn: object = None
        self._binned: tuple[Binned, Binned] | None = None
        model.want("spectral array", [EDGE_ID], history=True)
        for signal in (self.low.changed, self.high.changed):
            signal.connect(self._restyle)
        model.updated.connect(self._refresh)
        theme.on_change(self._restyle)
        self._restyle()

    def set_right_margin(self, pixels: int) -> None:
        """End the time axis this far from the right, to line up with another panel."""
        self.plot.set_right_margin(pixels - BAR_GAP - BAR_WIDTH - AXIS_WIDTH)

    def _space_ticks(self) -> None:
        roomy = self.plot.plotItem.vb.height() > 5 * self.fontMetrics().height()
        ticks = range(0, TOP_HZ + 1, 10 if roomy else 20)
        self.plot.getAxis("left").setTicks([[(hz, str(hz)) for hz in ticks]])

    def _restyle(self) -> None:
        low, high = self.low.value, self.high.value
        ticks = (low, 0, high) if min(-low, high) >= (high - low) / 5 else (low, high)
        self._bar_axis.setRange(low, high)
        self._bar_axis.setTicks([[(db, str(db).replace("-", "−")) for db in ticks]])
        colour_axis(self._bar_axis, theme.current().muted, "dB")
        self._drawn = None
        self._refresh()

    def _refresh(self) -> None:
        case = self.model.case
        if case is not self._case:
            self._case, self._binned = case, _binned(case) if case else None
        start_s, end_s = self.model.time_range()
        message = self.model.reading(EDGE_ID).note or "No usable signal here"
        lengths = case and (case.seconds, len(case.column(EDGE_ID)))
        drawn = case, start_s, end_s, lengths, message, self.plot.plotItem.vb.width()
        if drawn == self._drawn:  # Some other index has advanced.
            return
        self._drawn = drawn
        self.plot.setXRange(start_s, end_s, padding=0)
        self.marks.show_range(case, start_s, end_s)
        power: Floats = np.empty(0)
        if case and self._binned:
            edges_s, power = self._binned[0].over(start_s, end_s, case.seconds)
        self.image.setVisible(bool(np.isfinite(power).any()))
        self.edge.setVisible(self.image.isVisible())
        if not (case and self._binned and self.image.isVisible()):
            self.plot.show_message(message)
            return
        self.plot.show_message("")
        self.image.setImage(power, levels=(self.low.value, self.high.value))
        step_hz = float(SPECTRUM_HZ[1] - SPECTRUM_HZ[0])
        self.image.setRect(
            edges_s[0],
            SPECTRUM_HZ[0] - step_hz / 2,
            (edges_s[1] - edges_s[0]) * len(power),
            step_hz * power.shape[1],
        )
        edges_s, edge_hz = self._binned[1].over(start_s - 1, end_s, len(case.column(EDGE_ID)))
        self.edge.setData(edges_s[1:], edge_hz, connect="finite")


def _binned(case: Case) -> tuple[Binned, Binned]:
    def spectra(start: int, stop: int) -> Floats:
        # A spectrum also takes in the second before its own.
        before = np.maximum(np.arange(start, stop) - 1, 0)
        unfit = marks.left_out(case.artefacts[start:stop]) | marks.left_out(case.artefacts[before])
        return np.where(unfit[:, None], np.nan, case.spectra[start:stop][:, SHOWN])

    return (
        Binned(spectra, means),
        Binned(lambda start, stop: case.column(EDGE_ID)[start:stop], means),
    )
