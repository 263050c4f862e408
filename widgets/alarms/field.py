"""How the standing alarms are drawn: one large field, and a frame round the page."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QObject, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from depthscope.processing.record.alarms import Change, Priority
from depthscope.widgets import theme

#: Fill and text, the same in both themes.
COLOURS = {
    Priority.HIGH: ("#d90f1f", "#ffffff"),
    Priority.MEDIUM: ("#ffd21f", "#000000"),
    Priority.LOW: ("#35d6e8", "#000000"),
}
_PAD, _BELL_PX, _FRAME_PX = 10, 22, 5
_LARGE_PX, _SMALL_PX = 22, 12
SOUND_OFF = "Sound off"


def caption(alarm: Change) -> str:
    """The alarm's text after one to three marks, which tell its priority without colour."""
    remarks = ["technical"] * alarm.technical + ["acknowledged"] * alarm.acknowledged
    return " · ".join([f"{'!' * alarm.priority} {alarm.text}", *remarks])


def _headline(alarm: Change) -> str:
    return alarm.text.partition(": ")[0]


class AlarmField(QWidget):
    """The first of `alarms`, large, with the others named beneath.

    A physiological alarm has a round field, a technical one a square field.
    """

    def __init__(self) -> None:
        super().__init__()
        self.alarms: list[Change] = []
        self.lit: set[Priority] = set()
        #: An unusual profile or limits; the alarms that are off; a remark; why nothing sounds.
        self.profile = self.off = self.note = self.sound = ""
        #: The bell is crossed with dashes while the sound is paused, and solidly while it is off.
        self.cross = Qt.PenStyle.NoPen
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)

    @property
    def status(self) -> str:
        """All but the alarms in one line, with what matters most first."""
        parts = [self.off, self.profile, self.note]
        parts.insert(len(parts) if self.sound == SOUND_OFF else 1, self.sound)
        return _joined(*parts)

    @property
    def lines(self) -> tuple[str, str]:
        """The large line and the small, while an alarm stands."""
        first, *others = self.alarms
        headline, _, detail = first.text.partition(": ")
        paused = self.cross is Qt.PenStyle.DotLine
        return f"{'!' * first.priority} {headline}{f'  +{len(others)}' * bool(others)}", _joined(
            "Acknowledged" * first.acknowledged,
            self.sound * paused,
            detail,
            *map(_headline, others),
            "technical" * first.technical,
            self.off,
            self.sound * (not paused),
            self.note,
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.alarms:
            return
        box, font, (large, small) = QRectF(self.rect()), self.font(), self.lines
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            ink = self._fill(painter, self.alarms[0], box.adjusted(1, 1, -1, -1))
            box.adjust(_PAD, 1, -_PAD / 2, -2)
            if self.cross is not Qt.PenStyle.NoPen:
                box.setRight(box.right() - _BELL_PX - 2)
                self._draw_bell(painter, box.right() + 2, ink)
            split = box.height() * 0.62
            font.setPixelSize(_SMALL_PX)
            painter.setFont(font)
            _write(painter, box.adjusted(0, split, 0, 0), small, ink)
            font.setBold(True)
            font.setPixelSize(_LARGE_PX)
            share = box.width() / (QFontMetricsF(font).horizontalAdvance(large) + 4)
            font.setPixelSize(max(int(_LARGE_PX * min(share, 1)), _SMALL_PX))
            painter.setFont(font)
            _write(painter, box.adjusted(0, 0, 0, split - box.height()), large, ink)

    def _fill(self, painter: QPainter, alarm: Change, box: QRectF) -> str:
        """Draw the field, and return the colour for its text."""
        fill, ink = COLOURS[alarm.priority]
        painter.setPen(QPen(QColor(fill), 2))
        if alarm.acknowledged or alarm.priority not in self.lit:
            fill, ink = theme.mix(theme.current().panel, fill, 0.3), theme.current().text
        painter.setBrush(QColor(fill))
        radius = 0 if alarm.technical else 12
        painter.drawRoundedRect(box, radius, radius)
        return ink

    def _draw_bell(self, painter: QPainter, left: float, colour: str) -> None:
        bell = QPainterPath(QPointF(12, 47))
        bell.cubicTo(24, 36, 14, 12, 32, 12)
        bell.cubicTo(50, 12, 40, 36, 52, 47)
        bell.closeSubpath()
        painter.save()
        painter.translate(left, (self.height() - _BELL_PX) / 2)
        painter.scale(_BELL_PX / 64, _BELL_PX / 64)
        painter.strokePath(bell, QPen(QColor(colour), 4))
        painter.setPen(QPen(QColor(colour), 4, self.cross))
        painter.drawLine(4, 4, 60, 60)
        painter.drawLine(4, 60, 60, 4)
        painter.restore()


def _joined(*parts: str) -> str:
    return " · ".join(filter(None, parts))


def _write(painter: QPainter, box: QRectF, text: str, colour: str) -> None:
    painter.setPen(QColor(colour))
    text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()) + 1)
    flags = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine | Qt.TextFlag.TextDontClip
    painter.drawText(box, int(flags), text)


class AlarmFrame(QObject):
    """Strips of an alarm's colour in the page's margins, which cover nothing and move nothing."""

    def __init__(self, page: QWidget) -> None:
        super().__init__(page)
        self.priority: Priority | None = None
        self._strips = [QWidget(page) for _ in range(4)]
        for strip in self._strips:
            strip.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
            strip.hide()
        page.installEventFilter(self)

    def show_priority(self, priority: Priority | None) -> None:
        if priority != self.priority:
            self.priority = priority
            for strip in self._strips:
                if priority:
                    strip.setStyleSheet(f"background: {COLOURS[priority][0]};")
                    strip.raise_()
                strip.setVisible(bool(priority))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and isinstance(watched, QWidget):
            width, height, side = watched.width(), watched.height(), _FRAME_PX
            places = (
                QRect(0, 0, width, 2),
                QRect(0, height - side + 1, width, side - 1),
                QRect(0, 0, side, height),
                QRect(width - side, 0, side, height),
            )
            for strip, place in zip(self._strips, places, strict=True):
                strip.setGeometry(place)
        return False
