"""The strip that tells what went wrong, or what was assumed about a recording."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy

from depthscope.widgets.controls import Label, button, plain_tip
from depthscope.widgets.wording import READ_AGAIN, in_window_terms

MOST_LETTERS = 600


class NoticeBar(QFrame):
    """Sentences in one of the theme's roles. It takes no room while it has nothing to say."""

    def __init__(self, role: str, *, closable: bool = True) -> None:
        super().__init__()
        #: Where the user sets what a message names by its command-line flag.
        self.menu = READ_AGAIN
        self.setObjectName("panel")
        self.label = Label(role=role, bold=role == "danger")
        self.label.setWordWrap(True)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 3, 4, 3)
        row.addWidget(self.label, 1)
        self.offers = QHBoxLayout()
        row.addLayout(self.offers)
        if closable:
            row.addWidget(button("×", "Hide this message", self.hide))
        self.hide()

    def say(self, sentences: Sequence[str]) -> None:
        sentences = [in_window_terms(each, self.menu) for each in sentences]
        text = " ".join(sentences)
        self.label.setText(text if len(text) <= MOST_LETTERS else f"{text[:MOST_LETTERS]}…")
        self.label.setToolTip(plain_tip("\n".join(sentences)))
        self.setVisible(bool(text))
