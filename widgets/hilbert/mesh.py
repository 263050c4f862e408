"""A scene as lit, coloured vertices in the unit box, for any renderer."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtGui import QColor

from depthscope.processing.arrays import Floats, Ints, runs
from depthscope.processing.dsp.bands import BAND_NAMES, EDGES_HZ, band_index
from depthscope.processing.dsp.surface import Scene, frequency_position
from depthscope.widgets.colours import Theme
from depthscope.widgets.hilbert.camera import BOX

_LIGHT = (
    0.58,
    -0.36,
    0.73,
)  # a unit vector, fixed to the scene so that turning needs no relighting


@dataclass(frozen=True, eq=False)
class Mesh:
    """Vertices, and for a surface the corners of each cell in turn round its edge."""

    positions: Floats
    """Shape (vertices, 3), from 0 to 1."""
    colours: Floats
    """Shape (vertices, 3): red, green and blue from 0 to 1."""
    cells: Ints | None
    """Shape (cells, 4), or None for points."""


def rgb(*colours: str) -> Floats:
    """Shape (colours, 3), from 0 to 1."""
    values = [(c.redF(), c.greenF(), c.blueF()) for c in map(QColor, colours)]
    return np.array(values, dtype=np.float32)


def band_colours(frequency_hz: Floats, theme: Theme) -> Floats:
    """Shape (frequencies, 3)."""
    return rgb(*(theme.bands[name] for name in BAND_NAMES))[band_index(frequency_hz)]


def surface_mesh(scene: Scene, range_uv: float, theme: Theme) -> Mesh:
    """The surface, cut level at `range_uv`, with no cells where there is no signal."""
    # A column on a band's edge comes twice, once in each colour, which keeps the edge sharp.
    on_edge = np.isin(scene.frequency_hz, EDGES_HZ)
    columns = np.repeat(np.arange(len(on_edge)), 1 + on_edge)
    hz = scene.frequency_hz[columns]
    has_width = np.diff(columns) > 0
    hue = band_colours(hz - np.append(~has_width, False) * 1e-3, theme)

    height = np.nan_to_num(scene.amplitude_uv[:, columns]) / np.float32(range_uv)
    dx, dy = scene.slopes_uv[:, :, columns] * (height < 1)
    dx, dy = dx * float(BOX[2] / BOX[0] / range_uv), dy * float(BOX[2] / BOX[1] / range_uv)
    height = np.minimum(height, 1)
    facing = (_LIGHT[2] - _LIGHT[0] * dx - _LIGHT[1] * dy) / np.sqrt(1 + dx * dx + dy * dy)
    lit = 0.5 + 0.5 * facing
    floor = rgb(theme.panel)[0]
    # Quiet ground fades into the panel, so that colour goes where the energy is.
    strength = 1 - 0.84 * np.exp(-9 * height)
    ambient = 0.5 if floor.mean() > 0.5 else 0.3
    diffuse = strength * (ambient + (1.05 - ambient) * lit * lit)
    sheen = strength * (0.16 * lit**24 + 0.14 * height)
    colours = np.stack(
        [diffuse * hue[:, c] + sheen + (1 - strength) * floor[c] for c in range(3)], axis=-1
    )

    positions = np.empty_like(colours)
    positions[..., 0] = frequency_position(hz)
    positions[..., 1] = np.linspace(0, 1, len(height))[:, None]
    positions[..., 2] = height
    present = ~np.isnan(scene.amplitude_uv[:, 0])

    # Each stretch of signal stands on a skirt, so that its edge can be read against the floor.
    stretches = [np.r_[a, a, a:b, b - 1, b - 1] for a, b in runs(present)]
    if not stretches:
        return Mesh(np.empty((0, 3)), np.empty((0, 3)), np.empty((0, 4), dtype=int))
    rows = np.concatenate(stretches)
    positions, colours = positions[rows], np.clip(colours[rows], 0, 1)
    stops = np.cumsum([len(stretch) for stretch in stretches])
    feet = np.r_[0, stops[:-1], stops - 1]
    hems = np.r_[1, stops[:-1] + 1, stops - 2]
    positions[feet, :, 2] = 0
    colours[feet] = 0.25 * hue + 0.75 * floor
    colours[hems] = 0.45 * colours[hems] + 0.55 * colours[feet]
    joined = np.delete(np.arange(len(rows)), stops - 1)
    first = joined[:, None] * len(hz) + np.flatnonzero(has_width)
    cells = first.reshape(-1, 1) + np.array([0, 1, len(hz) + 1, len(hz)])
    return Mesh(positions.reshape(-1, 3), colours.reshape(-1, 3), cells)


def point_mesh(scene: Scene, range_uv: float, theme: Theme) -> Mesh:
    """The instantaneous points; those above `range_uv` lie on the ceiling."""
    hz, time_s, uv = scene.points.T
    height = np.clip(uv / range_uv, 0, 1)
    along = (time_s - scene.time_s[0]) / (scene.time_s[-1] - scene.time_s[0])
    strength = (1 - 0.65 * np.exp(-4 * height))[:, None]
    colours = strength * band_colours(hz, theme) + (1 - strength) * rgb(theme.panel)
    return Mesh(np.column_stack([frequency_position(hz), along, height]), colours, None)
