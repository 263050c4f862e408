"""The 3D view's box, ticks and labels, fitted to the picture. Nothing here needs OpenGL."""

import copy
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from depthscope.processing.arrays import Floats
from depthscope.widgets.colours import Theme
from depthscope.widgets.hilbert.camera import CORNERS, PAPER_BOX, Box, Camera, Projection
from depthscope.widgets.hilbert.scales import Axis
from depthscope.widgets.theme import mix

_MAX_STRETCH = 1.4
_TICK_PX = 4.0


@dataclass(frozen=True)
class Label:
    text: str
    rect: QRectF
    is_title: bool = False
    tick: QLineF | None = None


def legible(labels: list[Label], area: QRectF) -> list[Label]:
    """The labels that lie inside `area` and clear of all those kept before them."""
    kept: list[Label] = []
    for label in labels:
        padded = label.rect.adjusted(-3, 0, 3, 0)
        if area.contains(label.rect) and not any(padded.intersects(k.rect) for k in kept):
            kept.append(label)
    return kept


def paint_labels(painter: QPainter, labels: list[Label], theme: Theme) -> None:
    for label in labels:
        painter.setPen(QColor(mix(theme.muted, theme.text, 0.6 if label.is_title else 0)))
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip
        painter.drawText(label.rect, flags, label.text)
        if label.tick is not None:
            painter.drawLine(label.tick)


class Frame:
    """At zoom 1 the box is as large as `area` allows with its labels inside."""

    def __init__(
        self,
        axes: tuple[Axis, ...],
        camera: Camera,
        area: QRectF,
        metrics: QFontMetricsF,
        box: Box = PAPER_BOX,
    ) -> None:
        self._axes, self._metrics, self._area = axes, metrics, area
        self._scale_on_right = box.shear > 0
        self.project = Projection(camera, box)
        self._near = (self.project.eye > 0.5).astype(float)
        room = np.maximum([area.width() - 8, area.height() - 8], 1)
        centre = np.array([area.center().x(), area.center().y()])
        natural = np.ptp(self.project(CORNERS), axis=0)
        margins = np.zeros(2)
        # Labels keep their size as the box shrinks, so their margins settle in a few rounds.
        for _ in range(4):
            scale = np.maximum(room - margins, room / 4) / natural
            scale = np.minimum(scale, scale.min() * _MAX_STRETCH)
            size = np.ptp(self.project(CORNERS), axis=0)
            self.project.rescale(scale * natural / size, (0, 0))
            low, high = self._extent()
            margins = high - low - scale * natural
        self.project.rescale((camera.zoom,) * 2, centre - (low + high) / 2 * camera.zoom)
        self.labels = legible(self._place_labels(area), area)

    def relabelled(self, axes: tuple[Axis, ...]) -> "Frame":
        """The same box with other ticks, so that it stands still while the times pass."""
        if axes == self._axes:
            return self
        frame = copy.copy(self)
        frame._axes = axes
        frame.labels = legible(frame._place_labels(self._area), self._area)
        return frame

    def paint_box(self, painter: QPainter, theme: Theme) -> None:
        """The floor and the two far walls, which lie behind the data from every side."""
        far = (1 - self._near[0], 1 - self._near[1], 0.0)
        for fixed in range(3):
            a, b = (axis for axis in range(3) if axis != fixed)
            wall = np.full((4, 3), far[fixed])
            wall[:, [a, b]] = [(0, 0), (0, 1), (1, 1), (1, 0)]
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(mix(theme.panel, theme.grid, (0.12, 0.2, 0.3)[fixed])))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.drawPolygon([QPointF(x, y) for x, y in self.project(wall)])
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(theme.grid), 1))
            for along, across in ((a, b), (b, a)):
                positions = list({0.0, 1.0, *(position for position, _ in self._axes[along].ticks)})
                lines = np.full((len(positions), 2, 3), far[fixed])
                lines[..., along] = np.c_[positions]
                lines[..., across] = (0, 1)
                painter.drawLines([QLineF(*line.ravel()) for line in self.project(lines)])

    def _extent(self) -> tuple[Floats, Floats]:
        rects = [label.rect for label in self._place_labels()]
        points = [xy for r in rects for xy in ((r.left(), r.top()), (r.right(), r.bottom()))]
        every = np.vstack([self.project(CORNERS), *points])
        return every.min(axis=0), every.max(axis=0)

    def _place_labels(self, area: QRectF | None = None) -> list[Label]:
        """Titles, then ticks, beside the two near edges of the floor and an outer upright."""
        x, y, _ = self._near
        feet = CORNERS[::2]
        side = 1 if self._scale_on_right else -1
        upright = feet[(side * self.project(feet)[:, 0]).argmax()]
        middle = self.project((0.5, 0.5, 0))
        line_px = self._metrics.height()
        titles: list[Label] = []
        ticks: list[Label] = []
        for index, origin in enumerate(((0, y, 0), (x, 0, 0), upright)):
            axis = self._axes[index]
            along = np.tile(np.array(origin, dtype=float), (len(axis.ticks) + 2, 1))
            along[:, index] = [0, 1, *(position for position, _ in axis.ticks)]
            start, end, *anchors = self.project(along)
            length = float(np.hypot(*(end - start)))
            if length < 2 * line_px:  # seen end on
                continue
            out = np.array([start[1] - end[1], end[0] - start[0]]) / length
            if (side * out[0] < 0) if index == 2 else (out @ (start - middle) < 0):
                out = -out
            if not axis.title:  # Beside a slanting edge, a label stays level with its tick.
                out = np.where(np.abs(out) == np.abs(out).max(), np.sign(out), 0)
            reach = 0.0
            for anchor, (_, text) in zip(anchors, axis.ticks, strict=True):
                rect = self._beside(text, anchor, out, _TICK_PX + 2)
                reach = max(reach, float(np.abs(out) @ (rect.width(), rect.height())))
                ticks.append(Label(text, rect, tick=QLineF(*anchor, *(anchor + out * _TICK_PX))))
            if not axis.title:
                continue
            if index == 2:
                rect = self._beside(axis.title, end, np.array([0, -1]), 0.7 * line_px)
                rect.moveLeft(end[0] - reach - _TICK_PX - 2)
                rect.moveBottom(min(rect.bottom(), self._rim(rect.right(), end) - 2))
                for other in titles:
                    if rect.adjusted(-4, -1, 4, 1).intersects(other.rect):
                        rect.moveBottom(other.rect.top() - 2)
            else:
                rect = self._beside(axis.title, (start + end) / 2, out, reach + _TICK_PX + 4)
            if area is not None:
                rect.moveLeft(max(min(rect.left(), area.right() - rect.width() - 1), area.left()))
                rect.moveTop(max(min(rect.top(), area.bottom() - rect.height() - 1), area.top()))
            titles.append(Label(axis.title, rect, is_title=True))
        return titles + ticks

    def _rim(self, x_px: float, corner: Floats) -> float:
        """The height at `x_px` of the wall's top edge, which rises from the leftmost corner."""
        far = self.project((1 - self._near[0], 1 - self._near[1], 1))
        return float(np.interp(x_px, (corner[0], max(far[0], corner[0] + 1)), (corner[1], far[1])))

    def _beside(self, text: str, anchor: Floats, out: Floats, gap_px: float) -> QRectF:
        """A rectangle for `text`, `gap_px` clear of the line through `anchor` normal to `out`."""
        half = np.array([self._metrics.horizontalAdvance(text), self._metrics.height()]) / 2
        centre = anchor + out * (gap_px + np.abs(out) @ half)
        return QRectF(*(centre - half), *(2 * half))
