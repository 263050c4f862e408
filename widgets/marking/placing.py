"""Where a sheet can lie without hiding the number."""

from __future__ import annotations

from PySide6.QtCore import QRect, QSize

_GAP = 6
_LEAST = QSize(560, 260)


def beside(number: QRect, screen: QRect, size: QSize, *, low: bool = False) -> QRect:
    """The side of the number that shows most of a sheet: at its top right, or `low` at its left."""
    right, left, below, above = (QRect(screen) for _ in range(4))
    right.setLeft(number.right() + _GAP)
    left.setRight(number.left() - _GAP)
    below.setTop(number.bottom() + _GAP)
    above.setBottom(number.top() - _GAP)
    least = _LEAST.boundedTo(size)
    sides = [right, below, left, above] if number.isValid() else []
    sides = [each for each in sides if each.size().boundedTo(least) == least] or [screen]

    def shown(side: QRect) -> int:
        return min(side.width(), size.width()) * min(side.height(), size.height())

    room = max(sides, key=shown)
    place = QRect(room.topLeft(), size.boundedTo(room.size()))
    if low:
        place.moveBottomLeft(room.bottomLeft())
    else:
        place.moveTopRight(room.topRight())
    return place
