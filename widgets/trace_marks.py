"""Artefacts, bursts and suppressions, as they are marked on the traces."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple
from weakref import ref

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from depthscope.processing.arrays import runs
from depthscope.processing.case import Case
from depthscope.processing.indices.suppression import stretches
from depthscope.processing.quality.artefacts import Artefact
from depthscope.widgets import marks, theme

Kind = Literal["spoilt", "noted", "suppression", "burst"]
#: For each kind: its colour's role, its rule's thickness, and whether it lies along the top.
_LOOKS = {
    "spoilt": ("warning", 3, True),
    "noted": ("muted", 2, True),
    "suppression": ("text", 1, False),
    "burst": ("accent", 4, False),
}


class Mark(NamedTuple):
    start_s: float
    stop_s: float
    name: str
    kind: Kind


def find_marks(case: Case, start_s: float, stop_s: float) -> list[Mark]:
    """All that is marked in that time, the weightiest kind first."""
    first = max(int(start_s), 0)
    flags = case.artefacts[first : math.ceil(stop_s)]
    spoilt = marks.spoilt(flags)
    found = [
        Mark(first + start, first + stop, name, "spoilt")
        for start, stop, name in marks.named_runs(np.where(spoilt, flags, 0))
    ]
    noted = np.where(spoilt, 0, flags)
    found += [
        Mark(first + start, first + stop, flag.label, "noted")
        for flag in Artefact(int(np.bitwise_or.reduce(noted)))
        for start, stop in runs(noted & flag.value != 0).tolist()
    ]
    if len(flags) and not case.scale_problem:
        suppressions, bursts = stretches(case, start_s, stop_s)
        found += [Mark(a, b, "Suppression", "suppression") for a, b in suppressions.tolist()]
        found += [Mark(a, b, "Burst", "burst") for a, b in bursts.tolist()]
    return [each for each in found if each.stop_s > start_s and each.start_s < stop_s]


class MarkFinder:
    """`find_marks` for each frame of a moving trace, worked out only about once a second."""

    def __init__(self) -> None:
        self._key: object = None
        self._found: list[Mark] = []

    def find(self, case: Case, start_s: float, stop_s: float) -> list[Mark]:
        whole_s = math.floor(start_s), math.ceil(stop_s)
        if (key := (ref(case), case.seconds, case.scale_problem, whole_s)) != self._key:
            self._key, self._found = key, find_marks(case, *whole_s)
        return [each for each in self._found if each.stop_s > start_s and each.start_s < stop_s]


def draw_marks(painter: QPainter, placed: list[tuple[Mark, QRectF]], area: QRectF) -> None:
    """Rule each mark's stretch, and name it unless the name would run into another.

    Findings that spoil nothing often overlap, so each has a rule of its own and is named once.
    """
    colours, metrics = theme.current(), painter.fontMetrics()
    taken: list[QRectF] = []
    levels = list(dict.fromkeys(mark.name for mark, _ in placed if mark.kind == "noted"))
    named: set[str] = set()
    for mark, rect in placed:
        role, thickness, on_top = _LOOKS[mark.kind]
        colour = QColor(getattr(colours, role))
        top = rect.top() if on_top else rect.bottom() - thickness
        if mark.kind == "noted":
            top += levels.index(mark.name) * (thickness + 1)
        painter.fillRect(QRectF(rect.left() + 1, top, max(rect.width() - 2, 1), thickness), colour)
        label = QRectF(0, 0, metrics.horizontalAdvance(mark.name) + 6, metrics.height())
        label.moveLeft(min(rect.left(), area.right() - label.width()))
        label.moveTop(
            rect.top() + 3 * max(len(levels), 1) if on_top else rect.bottom() - 4 - label.height()
        )
        fits = on_top or label.width() <= rect.width()
        for other in sorted(taken, key=QRectF.left):
            if label.intersects(other):
                label.moveLeft(other.right() + 2)
        if fits and label.left() < rect.right() and label.right() <= area.right() + 1:
            if mark.kind == "noted":
                if mark.name in named:
                    continue
                named.add(mark.name)
            taken.append(label)
            backing = QColor(marks.shade() if mark.kind == "spoilt" else colours.panel)
            backing.setAlpha(215)
            painter.fillRect(label, backing)
            painter.setPen(colour)
            painter.drawText(label, Qt.AlignmentFlag.AlignCenter, mark.name)
