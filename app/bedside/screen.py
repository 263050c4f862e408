"""The Bedside screen."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QVBoxLayout

from depthscope.app.window.screen import GAP, Screen
from depthscope.app.window.settings import Settings
from depthscope.widgets.case_model import CaseModel
from depthscope.widgets.controls import button
from depthscope.widgets.hilbert.panel import HilbertPanel
from depthscope.widgets.readout import Readout
from depthscope.widgets.spectral_array import SpectralArray
from depthscope.widgets.tiles import DEFAULT_TILES, Tiles
from depthscope.widgets.traces import Traces
from depthscope.widgets.trend import Trend
from depthscope.widgets.why import WhyPanel

MAIN_INDEX = "depth"
#: Settings from before the depth index hold these for a user who never chose.
EARLIER_TILES, EARLIER_TREND = ["sef95", "sampen", "alpha_beta_ratio"], ["sampen"]


class Bedside(Screen):
    """The number and the traces above; the 3D view, trend and spectral array below; tiles."""

    def __init__(self, model: CaseModel) -> None:
        super().__init__("bedside", model)
        self.readout = Readout(model)
        self.why = WhyPanel(model)
        self.show_why = QAction("&Why this number", self, checkable=True)
        self.show_why.setShortcut("Ctrl+E")
        self.show_why.toggled.connect(self._show_why)
        self.readout.why_requested.connect(self.show_why.toggle)
        self.why.add_controls(button("×", "Close this panel", self.show_why.toggle))
        self.why.enlarge_requested.connect(self.toggle_enlarged)
        self.why.save_requested.connect(self.save_requested)
        self.traces = Traces(model)
        self.hilbert = HilbertPanel(model, gloved=True)
        self.trend = Trend(model, MAIN_INDEX)
        self.spectra = SpectralArray(model)
        self.tiles = Tiles(model)
        self.trend.stand_above(self.spectra)

        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        signal = self.split("signal", across, (self.why, 38), (self.traces, 62))
        self.why.hide()
        top = self.split("top", across, (self.readout, 22), (signal, 78))
        history = self.split("history", down, (self.trend, 50), (self.spectra, 50))
        bottom = self.split("bottom", across, (self.hilbert, 43), (history, 57))
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(GAP)
        column.addWidget(self.split("rows", down, (top, 40), (bottom, 60)), 12)
        column.addWidget(self.tiles, 1)
        self.adopt_panels(self.readout, self.traces, self.hilbert, self.trend, self.spectra)

    def store(self, settings: Settings) -> None:
        super().store(settings)
        settings.set("bedside.why", self.show_why.isChecked())
        settings.set("bedside.knows_depth", True)

    def restore(self, settings: Settings) -> None:
        super().restore(settings)
        self.show_why.setChecked(settings.get("bedside.why", False))
        if not settings.get("bedside.knows_depth", False):
            if self.tiles.chooser.ids == EARLIER_TILES:
                self.tiles.chooser.restore(list(DEFAULT_TILES))
            lines = self.trend.chooser.ids
            self.trend.chooser.restore([MAIN_INDEX, *([] if lines == EARLIER_TREND else lines)])

    def _show_why(self, shown: bool) -> None:
        self.show_all_panels()
        self.why.setVisible(shown)
        self.show_all_panels()  # Shares the room out again.
