"""The mean power spectrum of the seconds before the model's moment."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from depthscope.processing.arrays import Floats
from depthscope.processing.case import SPECTRUM_HZ, Case
from depthscope.processing.dsp.bands import CLINICAL_BANDS
from depthscope.widgets import marks, theme
from depthscope.widgets.case_model import CaseModel
from depthscope.widgets.panel import Panel
from depthscope.widgets.time_plot import colour_axis

WINDOW_S = 40
RANGE_DB = (-20, 30)
TOP_HZ = 45
BANDS = {band.name: (band.symbol, band.low_hz, band.high_hz) for band in CLINICAL_BANDS}


def mean_spectrum(case: Case, end_s: int) -> Floats | None:
    """Power in dB re 1 µV²/Hz at `SPECTRUM_HZ`, without spoilt seconds; None if all are."""
    start = max(end_s - WINDOW_S, 0)
    unfit = marks.left_out(case.artefacts[start:end_s])
    unfit[1:] |= unfit[:-1].copy()  # A spectrum also takes in the second before its own.
    rows = case.spectra[start:end_s][~unfit].astype(np.float64)
    rows = rows[np.isfinite(rows).all(axis=1)]
    return 10 * np.log10(np.mean(10 ** (rows / 10), axis=0)) if len(rows) else None


class Spectrum(Panel):
    """On fixed axes, so that moments can be compared, with the bands named and coloured."""

    def __init__(self, model: CaseModel) -> None:
        super().__init__(model, "Spectrum")
        self.plot = pg.PlotWidget(enableMenu=False)
        self.plot.setMinimumSize(200, 90)
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot.hideButtons()
        self.plot.setMouseEnabled(False, False)
        self.plot.setRange(xRange=(0, TOP_HZ), yRange=RANGE_DB, padding=0.01)
        self.plot.getAxis("left").setTicks(
            [[(db, str(db).replace("-", "−")) for db in range(-20, 30, 20)]]
        )
        self.plot.getAxis("bottom").setTicks([[(hz, str(hz)) for hz in (0, 4, 8, 13, 30, 40)]])
        self.curve = pg.PlotCurveItem(antialias=True)
        self._fills = {name: pg.PlotCurveItem(fillLevel=-100, pen=None) for name in BANDS}
        self._names = [pg.TextItem(letter, anchor=(0.5, 0)) for letter, *_ in BANDS.values()]
        for item, (_, low, high) in zip(self._names, BANDS.values(), strict=True):
            item.setPos((low + high) / 2, RANGE_DB[1])
        for item in (*self._fills.values(), self.curve, *self._names):
            self.plot.addItem(item)
        self.body.addWidget(self.plot, 1)
        for signal in (model.moved, model.updated):
            signal.connect(self._refresh)
        theme.on_change(self._restyle)
        self._restyle()

    def _restyle(self) -> None:
        colours = theme.current()
        self.plot.setBackground(colours.panel)
        colour_axis(self.plot.getAxis("left"), colours.muted, "dB")
        colour_axis(self.plot.getAxis("bottom"), colours.muted, "Hz")
        self.curve.setPen(colours.text, width=1.5 * self.devicePixelRatioF())
        for name, fill in self._fills.items():
            fill.setBrush(theme.mix(colours.bands[name], colours.panel, 0.35))
        for item in self._names:
            item.setColor(colours.text)
        self._refresh()

    def _refresh(self) -> None:
        case = self.model.case
        power = mean_spectrum(case, int(self.model.now_s)) if case else None
        scaled = not (case and case.scale_problem)
        unit = "dB re 1 µV²/Hz" if scaled else "amplitudes are not in µV"
        self.title.setText(
            f"Spectrum of {WINDOW_S} s · {'no usable signal' if power is None else unit}"
        )
        for item in (self.curve, *self._fills.values()):
            item.setVisible(power is not None)
        if power is not None:
            self.curve.setData(SPECTRUM_HZ[1:], power[1:])
            for name, (_, low, high) in BANDS.items():
                inside = (low <= SPECTRUM_HZ) & (high >= SPECTRUM_HZ)
                self._fills[name].setData(SPECTRUM_HZ[inside], power[inside])
        for item in self._names:
            item.setFont(self.font())
