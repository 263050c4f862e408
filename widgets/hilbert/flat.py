"""The 2D Hilbert spectrum, which stands in for the 3D view without OpenGL."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QImage, QLinearGradient, QPainter

from depthscope.processing.arrays import Floats
from depthscope.processing.dsp.surface import Scene, frequency_position
from depthscope.widgets.colours import Theme
from depthscope.widgets.hilbert.axes import Label, legible, make_axes, paint_labels
from depthscope.widgets.hilbert.mesh import band_colours, point_mesh, rgb

_GROUND = 0.07  # the tint at zero amplitude, which tells silence from a gap


def plot_rect(area: QRectF, metrics: QFontMetricsF) -> QRectF:
    """Where in `area` the spectrum lies: time runs to the right and frequency upwards."""
    line = metrics.height()
    return area.adjusted(2.2 * line, 1.8 * line, -3.6 * line, -2.6 * line)


def paint_flat(
    painter: QPainter, area: QRectF, scene: Scene, points: bool, range_uv: float, theme: Theme
) -> None:
    """Hue gives the band, and its strength the amplitude."""
    metrics = QFontMetricsF(painter.font())
    plot, line = plot_rect(area, metrics), metrics.height()
    if plot.isEmpty():
        return
    painter.drawImage(plot, _spectrum(scene, points, range_uv, theme, plot))
    bar = QRectF(plot.right() + 0.7 * line, plot.top(), 0.5 * line, plot.height())
    gradient = QLinearGradient(bar.bottomLeft(), bar.topLeft())
    for height in np.linspace(0, 1, 17):
        colour = QColor(theme.text)
        colour.setAlphaF(float(_strength(np.asarray(height))))
        gradient.setColorAt(height, colour)
    painter.fillRect(bar, gradient)
    painter.setPen(QColor(theme.grid))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(plot)

    def box(text: str, x: float, y: float, share_left: float) -> QRectF:
        width = metrics.horizontalAdvance(text)
        return QRectF(x - share_left * width, y - line / 2, width, line)

    hz, time, uv = make_axes(scene, range_uv)
    top = area.top() + 0.6 * line
    labels = [
        Label(hz.title, box(hz.title, area.left() + 4, top, 0), True),
        Label(uv.title, box(uv.title, area.right() - 4, top, 1), True),
        Label(
            time.title, box(time.title, plot.center().x(), area.bottom() - 0.6 * line, 0.5), True
        ),
    ]
    for axis, x, side in ((hz, plot.left(), -1), (uv, bar.right(), 1)):
        for position, text in axis.ticks:
            y = plot.bottom() - position * plot.height()
            rect = box(text, x + 7 * side, y, side < 0)
            labels.append(Label(text, rect, tick=QLineF(x, y, x + 4 * side, y)))
    for position, text in time.ticks:
        x, y = plot.left() + position * plot.width(), plot.bottom()
        labels.append(Label(text, box(text, x, y + 0.8 * line, 0.5), tick=QLineF(x, y, x, y + 4)))
    paint_labels(painter, legible(labels, area), theme)


def _strength(height: Floats) -> Floats:
    return _GROUND + (1 - _GROUND) * np.clip(height, 0, 1) ** 0.55


def _spectrum(scene: Scene, points: bool, range_uv: float, theme: Theme, plot: QRectF) -> QImage:
    # Each pixel is a cell between four nodes of the surface, so it lies in one band.
    nodes = scene.amplitude_uv.T / range_uv
    height = (nodes[1:, 1:] + nodes[1:, :-1] + nodes[:-1, 1:] + nodes[:-1, :-1]) / 4
    hz = scene.frequency_hz[:-1]
    if points:
        shape = np.clip([plot.height() // 2, plot.width() // 2], 1, 500).astype(int)
        hz = np.interp(
            (np.arange(shape[0]) + 0.5) / shape[0],
            frequency_position(scene.frequency_hz),
            scene.frequency_hz,
        )
        ground = 0 * height[0, np.arange(shape[1]) * height.shape[1] // shape[1]]
        height = np.tile(ground, (shape[0], 1))
        positions = point_mesh(scene, range_uv, theme).positions
        row, column = np.clip((positions[:, :2] * shape).astype(int), 0, shape - 1).T
        np.fmax.at(height, (row, column), positions[:, 2].astype(height.dtype))
    strength = np.nan_to_num(_strength(height))[..., None]
    colours = strength * band_colours(hz, theme)[:, None] + (1 - strength) * rgb(theme.panel)
    pixels = np.rint(255 * colours[::-1]).astype(np.uint8)
    rows, columns = height.shape
    data = pixels.tobytes()
    return QImage(data, columns, rows, 3 * columns, QImage.Format.Format_RGB888).copy()
