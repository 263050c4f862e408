"""The number that is read from across the room, with how far it can be trusted."""

from __future__ import annotations

import math

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from depthscope.processing.indices.depth import DEPTH
from depthscope.processing.indices.signal_quality import DOUBTFUL, POOR, QUALITY
from depthscope.processing.indices.suppression import SUPPRESSION_RATIO
from depthscope.processing.record import states
from depthscope.widgets.case_model import CaseModel, Reading
from depthscope.widgets.colours import doubt_role
from depthscope.widgets.controls import FittedText, button, index_tip, plain_tip
from depthscope.widgets.gauges import QualityBars, TrendArrow
from depthscope.widgets.panel import Panel

GOOD = 70
_LIKELY_TIP = "A BIS monitor should read in the likely range 9 times in 10"
_POSSIBLE_TIP = "One channel of EEG cannot tell where in this range the patient is"
_ALPHA_TIP = (
    "Alpha has fallen away from this patient's last ten minutes. That can come with a painful "
    "stimulus or before waking, and also on the way to suppression."
)
#: The shares of the height for the number, and for the lines of words under it.
_NUMBER, _NOTE, _DETAIL = 20, 6, 4
Align = Qt.AlignmentFlag


def quality_word(quality: float) -> str:
    limits = ((GOOD, "good"), (DOUBTFUL, "fair"), (POOR, "doubtful"), (-math.inf, "poor"))
    return next((word for least, word in limits if quality >= least), "– –")


class Readout(Panel):
    """Depth, very large. Its digits are hollow when in doubt, and words always give the reason."""

    why_requested = Signal()

    def __init__(self, model: CaseModel) -> None:
        super().__init__(model, DEPTH.name)
        self.title.setToolTip(index_tip(DEPTH.id))
        self.why = button("Why?", "Why this number (Ctrl+E)", self.why_requested.emit)
        self.cue = FittedText("likely 00–00 · target 00–00", bold=True, fill=0.76)
        self.cue.setToolTip(plain_tip(_ALPHA_TIP))
        self.add_controls(self.why)
        self.number = FittedText("100", bold=True, fill=1.22)
        self.arrow = TrendArrow()
        self.note = FittedText("General anaesthesia", fill=0.8, wraps=True)
        self.reason = FittedText("likely 00–00 · target 00–00", fill=0.72)
        self.detail = FittedText("likely 00–00 · target 00–00", fill=0.76)
        self.bis = FittedText("100", Align.AlignLeft, fill=1.05)
        self.bars = QualityBars()
        self.bars.setToolTip(index_tip(QUALITY.id))
        self._bis_name = FittedText("Signal doubtful", Align.AlignLeft, fill=0.7)
        self.quality = FittedText("Signal doubtful", Align.AlignRight, fill=0.7)

        for small in (self.note, self.detail, self._bis_name, self.quality):
            small.setMinimumHeight(16)
        for smaller in (self.reason, self.cue, self.bis, self.bars):
            smaller.setMinimumHeight(13)

        top, foot = QHBoxLayout(), QHBoxLayout()
        top.setSpacing(0)
        top.addStretch(1)
        top.addWidget(self.number, 14)
        top.addWidget(self.arrow, 4)
        foot.setContentsMargins(0, 4, 4, 0)
        for name, value in ((self._bis_name, self.bis), (self.quality, self.bars)):
            column = QVBoxLayout()
            column.setSpacing(0)
            column.addWidget(name, 2)
            column.addWidget(value, 3)
            foot.addLayout(column, 1)
        self.body.setSpacing(0)
        self.body.addLayout(top, _NUMBER)
        self.body.addWidget(self.note, _NOTE)
        self.body.addWidget(self.reason, _DETAIL)
        self.body.addWidget(self.detail, _DETAIL)
        self.body.addWidget(self.cue, _DETAIL)
        self.body.addLayout(foot, 11)
        self.setMinimumSize(200, 160)
        model.want("readout", [DEPTH.id, QUALITY.id, SUPPRESSION_RATIO.id])
        model.updated.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        model = self.model
        reading = model.reading(DEPTH.id)
        self.title.setText(DEPTH.name + " · your weights" * (DEPTH.id in model.own_weights))
        doubt, role = reading.depth_doubt, "accent" if reading.current else "muted"
        role = doubt_role(doubt) if doubt else role
        self.number.show_text(reading.text(0), role, hollow=bool(reading.doubt))
        self._show_words(reading)
        self._show_cue(reading)
        heading, doubtful = None, bool(reading.doubt or doubt)
        if model.case and math.isfinite(reading.value) and not doubtful:
            heading = states.direction(model.case.column(DEPTH.id)[: reading.time_s])
        self.arrow.show_direction(heading, doubtful=doubtful, role=doubt_role(doubt))

        bis = model.monitor_reading("bis")
        self.bis.show_text(bis.text(0), "text" if bis.current else "muted")
        absent = bis.note not in ("", reading.note, model.status.held)
        self._bis_name.show_text("No monitor BIS" if absent else "Monitor BIS", "muted")
        quality = model.reading(QUALITY.id)
        role = "warning" if quality.value < DOUBTFUL else "muted"
        self.quality.show_text(f"Signal {quality_word(quality.value)}", role)
        self.quality.setToolTip(plain_tip(f"Signal quality: {quality.text(0)} of 100"))
        self.bars.show_quality(quality.value, "text" if role == "muted" else role)

    def _show_cue(self, reading: Reading) -> None:
        known = math.isfinite(reading.value)
        fall_db = self.model.alpha_fall_db(reading.time_s) if known else math.nan
        words = f"Alpha down {fall_db:.0f} dB" if math.isfinite(fall_db) else ""
        self.cue.show_text(words, "warning")
        self.cue.setVisible(bool(words))

    def _show_words(self, reading: Reading) -> None:
        case, doubt, blank = self.model.case, reading.depth_doubt, not math.isfinite(reading.value)
        self.reason.show_text(doubt.reason, "text")
        self.reason.setVisible(bool(doubt))
        self.detail.setToolTip(_POSSIBLE_TIP if doubt else _LIKELY_TIP)
        # The reason for a blank has the room of both lines.
        self.detail.setVisible(not blank)
        self.body.setStretchFactor(self.note, _NOTE + _DETAIL * blank)
        if case is None or blank:
            self.note.show_text(reading.note, "warning")
            self.detail.show_text("", "muted")
            return
        low, high = (case.column(name)[reading.time_s - 1] for name in DEPTH.companions)
        likely = f"likely {low:.0f}–{high:.0f}"
        state = states.state(reading.value, self.model.reading(SUPPRESSION_RATIO.id).value, doubt)
        if doubt:
            self.note.show_text(state, doubt_role(doubt), bold=True)
            words = reading.doubt or reading.note, f"possible {low:.0f}–{high:.0f}"
            self.detail.show_text(" · ".join(filter(None, words)), doubt_role(doubt))
        elif reading.doubt:
            self.note.show_text(reading.note, "warning")
            self.detail.show_text(f"{reading.doubt} · {likely}", "warning")
        elif reading.current:
            self.note.show_text(state, "text")
            name, ends = "limits" if self.model.limits else "target", self.model.limits
            low, high = ends or states.TARGET_RANGE
            self.detail.show_text(f"{likely} · {name} {low:g}–{high:g}", "muted")
        else:
            self.note.show_text(reading.note, "warning")
            self.detail.show_text(f"{state} · {likely}", "muted")
