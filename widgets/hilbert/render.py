"""Whole pictures of a Hilbert-Huang scene, for the screen, for files and for print."""

from functools import lru_cache
from typing import Literal

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontInfo,
    QFontMetricsF,
    QGuiApplication,
    QImage,
    QPainter,
    QPen,
)

from depthscope.processing.dsp.surface import Scene
from depthscope.widgets.colours import Theme
from depthscope.widgets.hilbert import gl as hilbert_gl
from depthscope.widgets.hilbert.axes import Axis, Frame, Label, legible, make_axes, paint_labels
from depthscope.widgets.hilbert.camera import BOX, Camera, Projection
from depthscope.widgets.hilbert.flat import paint_flat
from depthscope.widgets.hilbert.mesh import Mesh, point_mesh, surface_mesh

Style = Literal["surface", "points"]
Method = Literal["painter", "opengl", "flat"]
DEFAULT_RANGE_UV = 30.0
HOME = Camera()


def render_image(
    scene: Scene,
    size: QSize,
    theme: Theme,
    *,
    camera: Camera = HOME,
    style: Style = "surface",
    range_uv: float = DEFAULT_RANGE_UV,
    pixel_ratio: float = 1.0,
    font: QFont | None = None,
    method: Method = "painter",
    note: str = "",
) -> QImage:
    """The scene with its axes, in `size` × `pixel_ratio` pixels, above a one-line `note`.

    The "painter" method draws the 3D view with no screen and no OpenGL, on any thread, but too
    slowly to turn it. "opengl" draws the same on the GUI thread, or raises `OpenGLError`.
    "flat" draws the 2D spectrum.
    """
    image = QImage(size * pixel_ratio, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(pixel_ratio)
    image.fill(QColor(theme.panel))
    if image.isNull():
        return image
    whole = QRectF(0, 0, size.width(), size.height())
    font = _label_font(font or QGuiApplication.font(), whole)
    metrics = QFontMetricsF(font)
    area = whole.adjusted(0, 0, 0, -metrics.height() - 2 if note else 0)
    with QPainter(image) as painter:
        painter.setFont(font)
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        if method == "flat":
            paint_flat(painter, area, scene, style == "points", range_uv, theme)
        else:
            frame = _frame(make_axes(scene, range_uv), camera, area.width(), area.height(), font)
            frame.paint_box(painter, theme)
            mesh = (point_mesh if style == "points" else surface_mesh)(scene, range_uv, theme)
            point_px = max(2.0, min(size.width(), size.height()) / 220)
            if method == "opengl":
                drawn = hilbert_gl.draw(mesh, frame.project, whole.size(), pixel_ratio, point_px)
                painter.drawImage(whole, drawn)
            else:
                _paint_mesh(painter, mesh, frame.project, point_px)
            labels = frame.labels
            if (mesh.positions[:, 2] >= 1).any():
                text = f"Peaks cut at {range_uv:g} µV"
                width = metrics.horizontalAdvance(text)
                corner = QRectF(area.right() - width - 4, 2, width, metrics.height())
                labels = legible([*labels, Label(text, corner)], area)
                if labels and labels[-1].text == text:
                    painter.fillRect(corner, QColor(theme.panel))
            paint_labels(painter, labels, theme)
        painter.setPen(QColor(theme.muted))
        if np.isnan(scene.amplitude_uv[:, 0]).all():
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, "Flat or missing signal")
        painter.drawText(
            whole,
            Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom,
            metrics.elidedText(note, Qt.TextElideMode.ElideRight, whole.width()),
        )
    return image


@lru_cache(maxsize=8)
def _frame(
    axes: tuple[Axis, ...], camera: Camera, width: float, height: float, font: QFont
) -> Frame:
    return Frame(axes, camera, QRectF(0, 0, width, height), QFontMetricsF(font))


def _label_font(base: QFont, area: QRectF) -> QFont:
    """The base font, a little smaller in a small picture and larger in a large one."""
    growth = min(max(min(area.width() / 700, area.height() / 440) ** 0.5, 0.9), 2.0)
    font = QFont(base)
    font.setPixelSize(max(9, round(QFontInfo(base).pixelSize() * growth)))
    return font


def _paint_mesh(painter: QPainter, mesh: Mesh, project: Projection, point_px: float) -> None:
    """Paint from far to near. Over a height field, distance along the floor gives that order."""
    members = np.arange(len(mesh.positions))[:, None] if mesh.cells is None else mesh.cells
    offsets = (mesh.positions[members].mean(axis=1) - project.eye) * BOX
    members = members[np.argsort(-np.hypot(offsets[:, 0], offsets[:, 1]))]
    colours = np.rint(255 * mesh.colours[members].mean(axis=1)).astype(int).tolist()
    for corners, (red, green, blue) in zip(
        project(mesh.positions)[members].tolist(), colours, strict=True
    ):
        colour = QColor(red, green, blue)
        painter.setBrush(colour)
        if mesh.cells is None:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.drawEllipse(QPointF(*corners[0]), point_px / 2, point_px / 2)
        else:
            painter.setPen(QPen(colour, 0))  # a hairline closes the seams between cells
            painter.drawPolygon([QPointF(x, y) for x, y in corners])
