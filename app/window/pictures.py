"""Saving the window, or one panel, as a picture."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import QBuffer, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPixmap
from PySide6.QtWidgets import QWidget

from depthscope.processing.files.output import PICTURE, replacing
from depthscope.widgets import theme


def captioned(widget: QWidget, caption: str) -> QPixmap:
    """The widget above a caption, so that a panel on its own still says where it came from."""
    ratio, width = widget.devicePixelRatioF(), widget.width() - 16
    flags = Qt.AlignmentFlag.AlignLeft | Qt.TextFlag.TextWordWrap
    room = widget.fontMetrics().boundingRect(
        QRect(8, widget.height() + 4, width, 0), flags, caption
    )
    picture = QPixmap(round(widget.width() * ratio), round((room.bottom() + 6) * ratio))
    picture.setDevicePixelRatio(ratio)
    picture.fill(QColor(theme.current().background))
    with QPainter(picture) as painter:
        painter.drawPixmap(0, 0, widget.grab())
        painter.setFont(widget.font())
        painter.setPen(QColor(theme.current().muted))
        painter.drawText(QRect(8, room.top(), width, room.height()), flags, caption)
    return picture


def save_png(picture: QPixmap, path: Path, sources: Iterable[Path]) -> None:
    """Write the file in one step, or raise `InputError`."""
    content = QBuffer()
    picture.save(content, "PNG")
    with replacing(path, PICTURE, sources=sources) as draft:
        draft.write_bytes(content.data().data())
