"""The pages that show one moment of the case: its EEG, and why it has its number."""

from __future__ import annotations

from typing import Any

from PySide6.QtWidgets import QVBoxLayout, QWidget

from depthscope.app.teaching.moment_page import (
    ACROSS,
    DOWN,
    TRACE_SETTINGS,
    MomentPage,
    check_settings,
    set_traces,
    split,
)
from depthscope.app.teaching.page import Material
from depthscope.app.window.screen import WHOLE
from depthscope.widgets.hilbert.panel import SPANS_S, HilbertPanel
from depthscope.widgets.readout import Readout
from depthscope.widgets.review.navigation import attach_cursor
from depthscope.widgets.teaching.spectrum import Spectrum
from depthscope.widgets.tiles import Tiles
from depthscope.widgets.time_axis.panel import TimeAxis
from depthscope.widgets.traces import Traces
from depthscope.widgets.why import WhyPanel

VIEWS = ("all", "signal", "course", "hilbert")


class _CasePage(MomentPage):
    def __init__(self, material: Material) -> None:
        super().__init__(material)
        self.readout = Readout(self.model)
        self.readout.why.hide()
        self.traces = Traces(self.model)
        self.spectrum = Spectrum(self.model)
        set_traces(self.traces, {})

    def _fill(self, widget: QWidget) -> None:
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(widget)


class EegPage(_CasePage):
    """The trace and spectrum of the moment, the whole case, and the numbers."""

    def __init__(self, material: Material) -> None:
        super().__init__(material)
        model = self.model
        self.trend = TimeAxis(model, fixed=True)
        self.tiles = Tiles(model)
        self.tiles.fix(["suppression_ratio", "sef95"])
        attach_cursor(self.trend.canvas, model)
        model.moved.connect(self._pass_cursor)
        self._signal = split(ACROSS, (self.traces, 68), (self.spectrum, 32))
        self._numbers = split(DOWN, (self.readout, 75), (self.tiles, 25))
        self.hilbert = HilbertPanel(model)
        self._lower = split(ACROSS, (self._numbers, 20), (self.trend, 42), (self.hilbert, 38))
        self._fill(split(DOWN, (self._signal, 40), (self._lower, 60)))

    def apply(self, settings: dict[str, Any]) -> None:
        check_settings(settings, {"view": VIEWS, "span": SPANS_S, **TRACE_SETTINGS})
        set_traces(self.traces, settings)
        view = settings.get("view", "all")
        self._lower.setVisible(view != "signal")
        self._signal.setVisible(view in ("all", "signal"))
        self.trend.setVisible(view != "hilbert")
        self.hilbert.setVisible(view != "course")
        shares = 20, 42, 80 if view == "hilbert" else 38
        self._lower.setSizes([WHOLE * each // 100 for each in shares])
        self.hilbert.span.restore(settings.get("span", "Case"))

    def _pass_cursor(self) -> None:
        if self._pipeline and self._pipeline.case is self.material.case:
            self.material.move_to(self.model.now_s)
            self.model.seek(self.material.at_s)


class WhyPage(_CasePage):
    """What pushes the depth index up or down, beside the EEG that it came from."""

    def __init__(self, material: Material) -> None:
        super().__init__(material)
        self.why = WhyPanel(self.model)
        lower = split(ACROSS, (self.readout, 38), (self.spectrum, 62))
        beside = split(DOWN, (self.traces, 50), (lower, 50))
        self._fill(split(ACROSS, (self.why, 42), (beside, 58)))

    def apply(self, settings: dict[str, Any]) -> None:
        check_settings(settings, TRACE_SETTINGS)
        set_traces(self.traces, settings)
