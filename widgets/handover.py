"""The case so far on one panel, for whoever takes it over."""

from __future__ import annotations

from depthscope.widgets.case_model import CaseModel
from depthscope.widgets.panel import Panel


class Handover(Panel):
    def __init__(self, model: CaseModel) -> None:
        super().__init__(model, "Hand-over")
