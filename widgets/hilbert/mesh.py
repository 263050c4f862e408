"""A relief as lit, coloured vertices in the unit box, for any renderer. It loads no Qt."""

from dataclasses import dataclass

import numpy as np

from depthscope.processing.arrays import Floats, Ints, runs
from depthscope.processing.dsp.bands import BAND_NAMES, band_index
from depthscope.processing.dsp.relief import SLOW_HZ, Relief
from depthscope.widgets.colours import Theme
from depthscope.widgets.hilbert.camera import Projection
from depthscope.widgets.hilbert.scales import Height

#: The height of the wall along the front edge where all of the time is suppressed.
SUPPRESSION_HEIGHT = 0.16


@dataclass(frozen=True)
class _Lighting:
    """It is fixed to the scene, so that turning needs no relighting."""

    #: A unit vector.
    light: tuple[float, float, float]
    #: The slope that a rise of the whole height has, over each whole axis of the floor.
    slopes: tuple[float, float]
    #: How far the ground fades into the panel, and how soon colour returns with height.
    fade: float
    recovery: float
    steepness: float = 1.0


_PAPER = _Lighting((0.58, -0.36, 0.73), (0.37, 0.52), 0.84, 9)
_CLINICAL = _Lighting((0.62, -0.42, 0.66), (0.6, 0.1), 0.8, 2.5, 1.9)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Vertices, and for a surface the corners of each cell in turn round its edge."""

    positions: Floats
    """Shape (vertices, 3), from 0 to 1."""
    colours: Floats
    """Shape (vertices, 3): red, green and blue from 0 to 1."""
    cells: Ints | None
    """Shape (cells, 4), or None for points."""

    def far_to_near(self, project: Projection) -> tuple[Floats, Floats]:
        """The corners in the picture, and the colour, of each cell or point, in painting order."""
        members = np.arange(len(self.positions))[:, None] if self.cells is None else self.cells
        members = members[np.argsort(-project.distance(self.positions[members].mean(axis=1)))]
        return project(self.positions)[members], self.colours[members].mean(axis=1)


def rgb(*colours: str) -> Floats:
    """Shape (colours, 3), from 0 to 1."""
    return np.array([list(bytes.fromhex(each[1:])) for each in colours], np.float32) / 255


def band_colours(relief: Relief, frequency_hz: Floats, theme: Theme) -> Floats:
    """Shape (frequencies, 3)."""
    colours = rgb(*(theme.bands[name] for name in BAND_NAMES))
    if relief.published:
        return colours[band_index(frequency_hz)]
    return colours[np.searchsorted([b.low_hz for b in relief.bands[1:]], frequency_hz, "right")]


def hues(relief: Relief, frequency_hz: Floats, theme: Theme) -> Floats:
    """Shape (rows, frequencies, 3): the band's colour, or grey where blinks hide it."""
    colours = np.tile(band_colours(relief, frequency_hz, theme), (len(relief.time_s), 1, 1))
    colours[np.ix_(relief.blinks, frequency_hz < SLOW_HZ)] = rgb(theme.muted)
    return colours


def dimming(relief: Relief) -> Floats:
    """How far each row fades into the panel: neither blinks nor pauses are to look active."""
    return np.maximum(0.6 * relief.suppression, 0.3 * relief.blinks).astype(np.float32)


def surface_mesh(relief: Relief, scale: Height, theme: Theme) -> Mesh:
    """The surface, cut level at the scale's top, with no cells where there is no signal."""
    # A column on a band's edge comes twice, once in each colour, which keeps the edge sharp.
    edges_hz = [hz for band in relief.bands for hz in (band.low_hz, band.high_hz)]
    on_edge = np.isin(relief.frequency_hz, edges_hz)
    columns = np.repeat(np.arange(len(on_edge)), 1 + on_edge)
    has_width = np.diff(columns) > 0
    hz = relief.frequency_hz[columns]
    hue = hues(relief, hz - np.append(~has_width, False) * 1e-3, theme)
    height = np.minimum(scale(relief.amplitude_uv), 1).astype(np.float32)
    colours = _lit(
        height, scale.glow(height), columns, hue, _PAPER if relief.published else _CLINICAL, theme
    )
    colours += (rgb(theme.panel) - colours) * dimming(relief)[:, None, None]

    positions = np.empty_like(colours)
    positions[..., 0] = relief.frequency_position(hz)
    positions[..., 1] = np.linspace(0, 1, len(height))[:, None]
    positions[..., 2] = height[:, columns]

    # Each stretch of signal stands on a skirt, so that its edge can be read against the floor.
    stretches = [np.r_[a, a, a:b, b - 1, b - 1] for a, b in runs(relief.present)]
    if not stretches:
        return Mesh(np.empty((0, 3)), np.empty((0, 3)), np.empty((0, 4), dtype=int))
    rows = np.concatenate(stretches)
    positions, colours = positions[rows], np.clip(colours[rows], 0, 1)
    stops = np.cumsum([len(stretch) for stretch in stretches])
    feet = np.r_[0, stops[:-1], stops - 1]
    hems = np.r_[1, stops[:-1] + 1, stops - 2]
    positions[feet, :, 2] = 0
    colours[feet] = 0.25 * hue[rows[feet]] + 0.75 * rgb(theme.panel)
    colours[hems] = 0.45 * colours[hems] + 0.55 * colours[feet]
    joined = np.delete(np.arange(len(rows)), stops - 1)
    first = joined[:, None] * len(hz) + np.flatnonzero(has_width)
    cells = first.reshape(-1, 1) + np.array([0, 1, len(hz) + 1, len(hz)])
    wall = _suppression_wall(relief)
    return Mesh(
        np.concatenate([positions.reshape(-1, 3), wall]),
        np.concatenate([colours.reshape(-1, 3), rgb(theme.text).repeat(len(wall), axis=0)]),
        np.concatenate([cells, len(rows) * len(hz) + np.arange(len(wall)).reshape(-1, 4)]),
    )


def point_mesh(relief: Relief, scale: Height, theme: Theme) -> Mesh:
    """The instantaneous points; those above the scale's top lie on the ceiling."""
    hz, time_s, uv = np.empty((3, 0)) if relief.points is None else relief.points.T
    height = np.clip(scale(uv), 0, 1)
    strength = (1 - 0.65 * np.exp(-4 * height))[:, None]
    colours = strength * band_colours(relief, hz, theme) + (1 - strength) * rgb(theme.panel)
    places = [relief.frequency_position(hz), relief.time_position(time_s), height]
    return Mesh(np.column_stack(places), colours, None)


def spoilt_stretches(relief: Relief) -> Floats:
    """Where each hole begins and ends along the time axis, with shape (holes, 2)."""
    return np.clip((runs(relief.spoilt) - (1, 0)) / (len(relief.time_s) - 1), 0, 1)


def _lit(
    height: Floats, glow: Floats, columns: Ints, hue: Floats, lighting: _Lighting, theme: Theme
) -> Floats:
    dx, dy = (
        np.nan_to_num(np.gradient(height, axis=axis)[:, columns]) * (height.shape[axis] * slope)
        for axis, slope in zip((1, 0), lighting.slopes, strict=True)
    )
    height, light, floor = height[:, columns], lighting.light, rgb(theme.panel)[0]
    lit = 0.5 + 0.5 * (light[2] - light[0] * dx - light[1] * dy) / np.sqrt(1 + dx * dx + dy * dy)
    # Quiet ground fades into the panel, so that colour goes where the energy is.
    strength = 1 - lighting.fade * np.exp(
        -((lighting.recovery * glow[:, columns]) ** lighting.steepness)
    )
    ambient = 0.5 if floor.mean() > 0.5 else 0.3
    diffuse = strength * (ambient + (1.05 - ambient) * lit * lit)
    sheen = strength * (0.16 * lit**24 + 0.14 * height)
    return np.stack(
        [diffuse * hue[..., c] + sheen + (1 - strength) * floor[c] for c in range(3)], axis=-1
    )


def _suppression_wall(relief: Relief) -> Floats:
    """Four corners for each row with suppression, on the floor's front edge."""
    rows = np.flatnonzero(relief.suppression)
    corners = np.full((len(rows), 4, 3), 1.002)
    along = rows[:, None] + np.array([-0.5, 0.5, 0.5, -0.5])
    corners[..., 1] = np.clip(along / (len(relief.time_s) - 1), 0, 1)
    corners[..., 2] = SUPPRESSION_HEIGHT * relief.suppression[rows, None] * np.array([0, 0, 1, 1])
    return corners.reshape(-1, 3)
