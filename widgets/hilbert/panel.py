"""The Hilbert-Huang view with its controls."""

from __future__ import annotations

import math

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QMenu

from depthscope.processing.case import Case
from depthscope.processing.dsp.relief import Relief
from depthscope.processing.dsp.surface import Scene
from depthscope.widgets.case_model import CaseModel, ReliefOptions
from depthscope.widgets.controls import Choice, ElidedLabel, button
from depthscope.widgets.hilbert.band_legend import BandLegend
from depthscope.widgets.hilbert.choices import ChoiceButtons, add_choice, raised
from depthscope.widgets.hilbert.opengl_probe import probe
from depthscope.widgets.hilbert.overlay import Moment
from depthscope.widgets.hilbert.scales import DECIBELS, DEFAULT_HEIGHT, Curve, Height
from depthscope.widgets.hilbert.view import HilbertView
from depthscope.widgets.panel import Panel
from depthscope.widgets.review.model import ReviewModel
from depthscope.widgets.time_labels import time_text

SPANS_S = {"30 s": 30.0, "5 min": 300.0, "Case": math.inf}
RANGES_UV = sorted({2, 5, 10, 20, 50, 100, 200, DEFAULT_HEIGHT.top_uv})
HEIGHTS = {
    "Automatic": None,
    **{f"{uv} µV": Height(uv) for uv in (5, 10, 20, 50, 100)},
    "In dB": DECIBELS,
}
#: OpenGL is tried this long after a case begins: behind its first traces, ahead of its first scene.
PROBE_AFTER_MS = 400
GLOVED_PX, COMPACT_PX = 44, 24
#: From this width the key stands beside the title, and the picture gains its line.
WIDE_PX = 980


class HilbertPanel(Panel):
    """The masked spectrum over a span, or the paper's view of the newest 30 s.

    With `gloved` its buttons suit a finger. `held_s` is the moment held for comparison.
    """

    def __init__(self, model: CaseModel, span_s: float = math.inf, *, gloved: bool = False) -> None:
        super().__init__(model, "Hilbert-Huang")
        self.held_s: int | None = None
        self._case: Case | None = None
        spectra = {"Masked sifting": False, "As published": True}
        stages = {"After filter": True, "Before filter": False}
        styles = {"Surface": "surface", "Points": "points"}
        ranges = {f"{each:g} µV": Height(each) for each in RANGES_UV}
        self.span = Choice("hilbert.span", "Time shown", SPANS_S, span_s)
        self.published = Choice("hilbert.spectrum", "Spectrum", spectra, False)
        self.flat = Choice("hilbert.flat", "Form", {"3D": False, "Flat": True}, False)
        self.scale = Choice("hilbert.height", "Height", HEIGHTS, None)
        self.stage = Choice("hilbert.stage", "Signal", stages, True)
        self.form = Choice("hilbert.style", "Drawn as", styles, "surface")
        self.range = Choice("hilbert.range", "Height", ranges, DEFAULT_HEIGHT)
        self.view, self.held_view = HilbertView(), HilbertView()
        self.legend, self.caveat = BandLegend(), ElidedLabel(role="warning")
        self.options = QMenu(self)
        self.options.aboutToShow.connect(self._fill_options)
        self.spans = ChoiceButtons(self.span, size_px := GLOVED_PX if gloved else COMPACT_PX)
        self.hold = button("Hold", "Keep this moment in sight, to compare with", self._hold)
        self.hold.setCheckable(True)
        self._lay_out(size_px)

        choices = self.published, self.flat, self.scale, self.stage, self.form, self.range
        for choice in (self.span, *choices):
            choice.setParent(self)  # Where the settings look for it.
            choice.hide()
            choice.changed.connect(self._apply_choices)
        self.view.camera_moved.connect(self.held_view.set_camera)
        self.held_view.camera_moved.connect(self.view.set_camera)
        self._retry = QTimer(self, interval=100, singleShot=True)
        self._retry.timeout.connect(self._refresh)
        self._probe_soon = QTimer(self, interval=PROBE_AFTER_MS, singleShot=True)
        self._probe_soon.timeout.connect(lambda: probe())
        model.snapshot_changed.connect(self._refresh)
        model.terrain_changed.connect(self._refresh)
        model.clock_changed.connect(self._refresh)
        if isinstance(model, ReviewModel):
            model.moved.connect(self._mark_moments)
            self.view.time_clicked.connect(self._move_cursor)
        self._apply_choices()

    @property
    def ready(self) -> bool:
        return not self._retry.isActive()

    def showEvent(self, event: QShowEvent) -> None:
        self._ask()

    def hideEvent(self, event: QHideEvent) -> None:
        self._ask()

    def resizeEvent(self, event: QResizeEvent) -> None:
        wide = self.width() >= WIDE_PX
        if wide != (self.header.indexOf(self.legend) >= 0):
            row = self.header if wide else self._footer
            row.insertWidget(int(wide), self.legend)
            row.insertWidget(wide + 1, self.caveat, 1)
            self.header.setStretch(0, int(not wide))
            self.title.setContentsMargins(0, 0, 16 * wide, 0)

    def _lay_out(self, size_px: int) -> None:
        options = button("View ▾", "Height, flat form, and the view as published", self.options)
        self.add_controls(self.spans, raised(self.hold, size_px), raised(options, size_px))
        self.header.setSpacing(4)
        views, self._footer = QHBoxLayout(), QHBoxLayout()
        for view in (self.held_view, self.view):
            view.setMinimumSize(140, 100)
            views.addWidget(view, 1)
        self._footer.setSpacing(8)
        self._footer.addWidget(self.legend)
        self._footer.addWidget(self.caveat, 1)
        self.body.addLayout(views, 1)
        self.body.addLayout(self._footer)

    def _fill_options(self) -> None:
        self.options.clear()
        own = (self.stage, self.form, self.range) if self.published.value else (self.scale,)
        for choice in (self.published, self.flat, *own):
            add_choice(self.options, choice)
        self.options.addAction("Undo turning and zooming", self.view.reset_camera)

    def _hold(self) -> None:
        self.held_s = math.ceil(self.model.now_s) if self.hold.isChecked() else None
        self._apply_choices()

    def _apply_choices(self) -> None:
        published = self.published.value
        self.title.setText("Hilbert-Huang, as published" if published else "Hilbert-Huang")
        self.spans.setVisible(not published)
        self.hold.setVisible(not published)
        self.model.set_picture_options(after_filter=self.stage.value, with_scene=published)
        self._ask()
        self._refresh()

    def _ask(self) -> None:
        """Nothing is computed for a panel that is out of sight."""
        wanted = self.isVisible() and not self.published.value
        self.model.relief_options = ReliefOptions(self.span.value, self.held_s) if wanted else None

    def _refresh(self) -> None:
        model, snapshot, terrain = self.model, self.model.snapshot, self.model.terrain
        if model.case is not self._case:
            self._case, self.held_s = model.case, None
            self.hold.setChecked(False)
            self._ask()
        if model.case and self.isVisible() and not self._probe_soon.isActive():
            self._probe_soon.start()
        self.hold.setEnabled(self.held_s is not None or terrain.relief is not None)
        if self.published.value:
            self.caveat.setText(snapshot.caveat)
            self._show(snapshot.scene, None, snapshot.reason, self.range.value)
        else:
            filling = f"Filling in: {int(100 * terrain.progress)} %"
            self.caveat.setText(filling if terrain.progress < 1 else "")
            held = None if self.held_s is None else terrain.held
            height = self.scale.value or Height(terrain.top_uv, Curve.EASED)
            self._show(terrain.relief, held, terrain.reason, height)

    def _show(
        self, scene: Scene | Relief | None, held: Relief | None, reason: str, height: Height
    ) -> None:
        if scene is not None and not (self.flat.value or probe().done()):
            # Drawing now would hold up the whole window until the driver has answered.
            scene, held, reason = None, None, "Starting OpenGL"
            self._retry.start()
        clock = self.model.clock
        for view, shown in ((self.view, scene), (self.held_view, held)):
            view.set_look(style=self.form.value, height=height, flat=self.flat.value, clock=clock)
            view.show_scene(shown, reason)
        beside = self.held_s is not None and not self.published.value and self.span.value < math.inf
        self.held_view.setVisible(beside)
        self.held_view.set_caption(f"Held at {time_text(self.held_s or 0, clock)}", "accent")
        self.view.set_caption(self.model.moment_name.capitalize() if beside else "", "text")
        self.legend.explain(*filter(None, [self.view.relief, held]), published=self.published.value)
        self._mark_moments()

    def _mark_moments(self) -> None:
        moments = []
        if self._shows_whole_case():
            if self.held_s is not None:
                moments.append(Moment(self.held_s, "accent", "Held"))
            if isinstance(self.model, ReviewModel):
                moments.append(Moment(self.model.now_s))
        self.view.mark(moments)

    def _move_cursor(self, time_s: float) -> None:
        if self._shows_whole_case() and isinstance(self.model, ReviewModel):
            self.model.seek(round(time_s))

    def _shows_whole_case(self) -> bool:
        options = self.model.terrain.options
        return bool(options and options.whole_case and not self.published.value)
