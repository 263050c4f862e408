"""The line beneath every screen."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QWidget

from depthscope.widgets.controls import ElidedLabel, Label, button, plain_tip
from depthscope.widgets.wording import DISCLAIMER

_OTHERS_PX, _LEAST_SIZE = 200, 0.85


class Footer(QHBoxLayout):
    """The disclaimer, what was assumed about the open file, and where a live case is recorded."""

    def __init__(
        self,
        progress: QWidget,
        show_details: Callable[[], object],
        choose_channel: Callable[[], object],
    ) -> None:
        super().__init__()
        self.channel = button(
            "Channel…", "Analyse another channel, or the difference of two", choose_channel
        )
        self.weights = ElidedLabel(role="warning", bold=True)
        self.assumptions = ElidedLabel(role="warning")
        self.assumptions.least_size = _LEAST_SIZE
        self.assumptions.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.recorded_in = ElidedLabel(role="muted")
        self._details = button("Details", "All about this recording (Ctrl+I)", show_details)
        self.setContentsMargins(4, 0, 4, 0)
        self.addWidget(Label(DISCLAIMER, bold=True))
        self.addSpacing(12)
        self.addWidget(self.weights)
        self.addStretch(1)
        self.addWidget(self.assumptions, 100)
        for widget in (self.recorded_in, self.channel, self._details, progress):
            self.addWidget(widget)
        for control in (self.channel, self._details):
            control.setStyleSheet("padding: 0 6px")

    def show_assumptions(self, sentences: Sequence[str]) -> bool:
        """Whether they fit. If not, none is shown."""
        advance = self.assumptions.fontMetrics().horizontalAdvance
        room_px = (self.geometry().width() - 1.15 * advance(DISCLAIMER) - _OTHERS_PX) / _LEAST_SIZE
        fits = advance(" ".join(sentences)) <= room_px
        shown = sentences if fits else ()
        self.assumptions.setText(" ".join(shown))
        self.assumptions.setToolTip(plain_tip("\n".join(shown)))
        return fits

    def show_recording(self, where: str, *, about_file: bool) -> None:
        self.recorded_in.setText(where)
        self.recorded_in.setToolTip(plain_tip(where))
        self._details.setVisible(about_file)
        self.assumptions.setVisible(about_file)
