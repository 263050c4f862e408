"""The readout's two signs, drawn so that they depend on no font's symbols."""

from __future__ import annotations

import math

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from depthscope.widgets import theme

BARS = 5
DIRECTIONS = {1: "Rising", 0: "Steady", -1: "Falling", None: ""}


class TrendArrow(QWidget):
    """Up, level or down; a question mark beside a doubtful number; else nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.direction: int | None = None
        self._doubtful, self._role = False, "warning"
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_direction(
        self, direction: int | None, *, doubtful: bool, role: str = "warning"
    ) -> None:
        if (direction, doubtful, role) != (self.direction, self._doubtful, self._role):
            self.direction, self._doubtful, self._role = direction, doubtful, role
            words = "Doubtful" if doubtful else DIRECTIONS[direction]
            self.setAccessibleName(words)
            self.setToolTip(words if direction is None else f"{words} over the last half minute")
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, size = theme.current(), min(self.width() * 0.33, self.height() * 0.22)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self._doubtful:
                font = self.font()
                font.setBold(True)
                font.setPixelSize(max(int(3 * size), 6))
                painter.setFont(font)
                painter.setPen(QColor(getattr(colours, self._role)))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "?")
            elif self.direction is not None:
                pen = QPen(QColor(colours.text if self.direction else colours.muted), 0.22)
                pen.setCapStyle(Qt.PenCapStyle.RoundCap)
                painter.setPen(pen)
                painter.translate(QRectF(self.rect()).center())
                painter.scale(size, size)
                painter.rotate(-60 * self.direction)
                painter.drawLines(
                    [QLineF(1, 0, *end) for end in ((-1, 0), (0.4, 0.6), (0.4, -0.6))]
                )


class QualityBars(QWidget):
    """Five rising bars, one filled for each 20 points of quality."""

    def __init__(self) -> None:
        super().__init__()
        self.filled, self._role = 0, "text"
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_quality(self, quality: float, role: str) -> None:
        filled = int(quality * BARS / 100 + 0.5) if math.isfinite(quality) else 0
        if (filled, role) != (self.filled, self._role):
            self.filled, self._role = filled, role
            self.setAccessibleName(f"{filled} of {BARS} bars")
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, tallest = theme.current(), self.height() * 0.76
        step = int(min(self.width() / BARS, tallest * 0.55))
        with QPainter(self) as painter:
            for place in range(BARS):
                height = int(tallest * (place + 2) / (BARS + 1))
                left = self.width() - (BARS - place) * step + step // 3 - 1
                filled = place < self.filled
                colour = QColor(getattr(colours, self._role) if filled else colours.muted)
                painter.setPen(colour)
                painter.setBrush(colour if filled else Qt.BrushStyle.NoBrush)
                top = int(self.height() * 0.88) - height
                painter.drawRect(left, top, step - step // 3 - 1, height)
