"""The Hilbert-Huang view with its controls."""

from __future__ import annotations

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QHBoxLayout

from depthscope.widgets.case_model import CaseModel
from depthscope.widgets.controls import Choice, ElidedLabel, button
from depthscope.widgets.hilbert.opengl_probe import probe
from depthscope.widgets.hilbert.render import DEFAULT_RANGE_UV
from depthscope.widgets.hilbert.view import BandLegend, HilbertView
from depthscope.widgets.panel import Panel

RANGES_UV = sorted({2, 5, 10, 20, 50, 100, 200, DEFAULT_RANGE_UV})
#: OpenGL is tried this long after a case begins: behind its first traces, ahead of its first scene.
PROBE_AFTER_MS = 400


class HilbertPanel(Panel):
    """The model's newest scene, as a surface or as points, before or after filtering."""

    def __init__(self, model: CaseModel) -> None:
        super().__init__(model, "Hilbert-Huang")
        stages = {"After filter": True, "Before filter": False}
        styles = {"Surface": "surface", "Points": "points"}
        ranges = {f"{each:g} µV": each for each in RANGES_UV}
        self.stage = Choice("hilbert.stage", "Signal shown", stages, True)
        self.form = Choice("hilbert.style", "A surface, or each mode's points", styles, "surface")
        self.range = Choice("hilbert.range", "Top of the amplitude axis", ranges, DEFAULT_RANGE_UV)
        self.view = HilbertView()
        self.add_controls(self.stage, self.form, self.range)
        footer = QHBoxLayout()
        footer.addWidget(BandLegend())
        self.caveat = ElidedLabel(role="warning")
        footer.addSpacing(8)
        footer.addWidget(self.caveat, 1)
        self.reset = button("Reset view", "Undo turning and zooming", self.view.reset_camera)
        footer.addWidget(self.reset)
        self.body.addWidget(self.view, 1)
        self.body.addLayout(footer)
        for choice in (self.stage, self.form, self.range):
            choice.changed.connect(self._apply_choices)
        self._retry = QTimer(self, interval=100, singleShot=True)
        self._retry.timeout.connect(self._refresh)
        self._probe_soon = QTimer(self, interval=PROBE_AFTER_MS, singleShot=True)
        self._probe_soon.timeout.connect(lambda: probe())
        model.snapshot_changed.connect(self._refresh)
        self._refresh()

    @property
    def ready(self) -> bool:
        return not self._retry.isActive()

    def _apply_choices(self) -> None:
        self.model.set_picture_options(after_filter=self.stage.value)
        self.view.set_style(self.form.value)
        self.view.set_amplitude_range(self.range.value)

    def _refresh(self) -> None:
        snapshot = self.model.snapshot
        self.caveat.setText(snapshot.caveat)
        if self.model.case and not self._probe_soon.isActive():
            self._probe_soon.start()
        if snapshot.scene is None or probe().done():
            self.view.show_scene(snapshot.scene, snapshot.reason)
            if snapshot.scene is not None:
                self.reset.setVisible(self.view.is_3d)
        else:  # Drawing now would hold up the whole window until the driver has answered.
            self.view.show_scene(None, "Starting OpenGL")
            self._retry.start()
