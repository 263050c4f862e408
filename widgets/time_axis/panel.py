"""The panel of the one time axis."""

from __future__ import annotations

from depthscope.widgets.case_model import CaseModel
from depthscope.widgets.spectral_array import SpectralArray
from depthscope.widgets.trend import Trend


class TimeAxis(Trend):
    """`chooser`, `span` and `table_requested` are for the screen that holds it."""

    def __init__(self, model: CaseModel) -> None:
        super().__init__(model, "depth")
        self._array = SpectralArray(model)
        self.body.insertWidget(1, self._array, 2)

    def set_form(self, form: str) -> None:
        self._array.setVisible(form != "trend")
