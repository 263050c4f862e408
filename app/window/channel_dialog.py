"""Choosing another channel of the open file, or the difference of two."""

from __future__ import annotations

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QWidget

from depthscope.processing.recording import Recording


class ChannelDialog(QDialog):
    """Starts at the channel that is analysed now."""

    def __init__(self, parent: QWidget, recording: Recording) -> None:
        super().__init__(parent)
        self.setWindowTitle("Choose the channel")
        names = list(recording.channels)
        self.first, self.second = QComboBox(), QComboBox()
        self.first.addItems(names)
        self.second.addItems(["(nothing)", *names])
        self.first.setCurrentText(recording.channel)
        if recording.channel not in names:
            for name in names:
                if (rest := recording.channel.removeprefix(f"{name}-")) in names:
                    self.first.setCurrentText(name)
                    self.second.setCurrentText(rest)
        buttons = QDialogButtonBox()
        self.ok = buttons.addButton(QDialogButtonBox.StandardButton.Ok)
        buttons.addButton(QDialogButtonBox.StandardButton.Cancel)
        form = QFormLayout(self)
        form.addRow("Channel", self.first)
        form.addRow("minus", self.second)
        form.addRow(buttons)
        self.setMinimumWidth(320)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        for box in (self.first, self.second):
            box.currentIndexChanged.connect(self._check)

    @property
    def answer(self) -> str:
        """The `channel` keyword of `read`."""
        minus = f"-{self.second.currentText()}" if self.second.currentIndex() else ""
        return self.first.currentText() + minus

    def _check(self) -> None:
        self.ok.setEnabled(self.first.currentIndex() != self.second.currentIndex() - 1)
