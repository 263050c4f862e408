"""The 3D Hilbert-Huang view of each stage, drawn for print without Qt or OpenGL."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LightSource, to_rgba_array

from depthscope.app.report.page import GRID, LEFT, MUTED, RIGHT, Page, clock, number, wrap
from depthscope.processing.case import ANALYSIS_HZ, Case
from depthscope.processing.dsp.bands import BAND_NAMES, BANDS, band_index
from depthscope.processing.dsp.surface import Scene, frequency_position, make_scene
from depthscope.processing.engine.picture import make_picture
from depthscope.processing.record.doubted import quoted_depth
from depthscope.processing.record.stage_windows import LEAST_WINDOW_S, clean_window
from depthscope.widgets.colours import LIGHT
from depthscope.widgets.hilbert.camera import BOX, Camera, Projection

_HEIGHT = 39.0
_COLOURS = tuple(LIGHT.bands[name] for name in BAND_NAMES)
_RANGES_UV = (2, 4, 6, 10, 20, 30, 40, 60, 100, 200, 400, 1000)


def _scene(case: Case, start: int, stop: int) -> Scene:
    picture = make_picture(case.analysed(start, stop), ANALYSIS_HZ, stop)
    return make_scene(picture.frequency_hz, picture.amplitude, ANALYSIS_HZ)


def _frame(axes: Axes, project: Projection, range_uv: float) -> None:
    def line(*points: tuple[float, float, float]) -> None:
        axes.plot(*project(points).T, c=GRID, lw=0.4, zorder=0)

    def label(point: tuple[float, float, float], text: str, turn: float = 0) -> None:
        x, y = project(point)
        axes.text(x, y, text, size=5.5, c=MUTED, ha="center", va="center", rotation=turn)

    for hz in (0, 8, 16, 32, 64):
        x = float(frequency_position(hz))
        line((x, 0, 0), (x, 1, 0), (x, 1, 1))
        label((x, -0.12, 0), str(hz))
    for share in (0, 0.5, 1):
        line((0, share, 1), (0, share, 0), (1, share, 0))
        line((0, 0, share), (0, 1, share), (1, 1, share))
        label((1.1, share + 0.03, 0), number(30 * share - 35))
        if share:
            label((-0.06, -0.03, share), f"{range_uv * share:g}")
    label((0.52, -0.33, 0), "Frequency (Hz)", -13)
    label((1.25, 0.48, 0), "Time (s)", 52)
    label((-0.15, -0.08, 0.6), "Amplitude (µV)", 93)


def _surface(axes: Axes, scene: Scene, range_uv: float) -> None:
    project = Projection(Camera())
    _frame(axes, project, range_uv)
    height = np.minimum(scene.amplitude_uv / range_uv, 1)
    rows, columns = height.shape
    x, y = np.meshgrid(np.linspace(0, 1, columns), np.linspace(0, 1, rows))
    points = np.stack([x, y, height], axis=-1)
    cells = np.stack([points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]], axis=2)
    centres = cells.mean(axis=2)
    normals = np.cross(
        (cells[:, :, 1] - cells[:, :, 0]) * BOX, (cells[:, :, 3] - cells[:, :, 0]) * BOX
    )
    facing = normals @ LightSource(120, 47).direction / np.linalg.norm(normals, axis=-1)
    hue = to_rgba_array(_COLOURS)[band_index(scene.frequency_hz[:-1] + 1e-3), :3]
    lit = hue * (0.5 + 0.55 * (0.5 + 0.5 * facing[..., None]) ** 2)
    strength = 1 - 0.84 * np.exp(-9 * centres[..., 2:])
    present = np.isfinite(centres[..., 2])
    colours = np.clip(strength * lit + 1 - strength, 0, 1)[present]
    far_first = np.argsort(-np.hypot(*((centres[present] - project.eye) * BOX)[:, :2].T))
    colours, corners = colours[far_first], project(cells[present][far_first])
    axes.add_collection(
        PolyCollection(list(corners), fc=colours, ec=colours, lw=0.15, rasterized=True), False
    )
    reach = project([(-0.22, -0.1, 1), (0, 1, 1.05), (1.24, 1, 0), (1.05, -0.3, 0)])
    low, high = reach.min(axis=0), reach.max(axis=0)
    axes.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal")
    axes.set_axis_off()
    if (height >= 1).any():
        words = f"Peaks cut at {range_uv:g} µV"
        axes.text(1, 0.95, words, size=5.5, c=MUTED, ha="right", transform=axes.transAxes)


def draw_surfaces(page: Page, case: Case, spans: dict[str, tuple[float, float]]) -> None:
    """One view for each span, side by side, on one amplitude scale."""
    windows = {name: clean_window(case, *span, name) for name, span in spans.items()}
    scenes = {name: _scene(case, *window) for name, window in windows.items() if window}
    peak_uv = max(
        (np.percentile(np.nan_to_num(s.amplitude_uv), 99.7) for s in scenes.values()), default=0
    )
    range_uv = next((uv for uv in _RANGES_UV if uv >= peak_uv), 100 * math.ceil(peak_uv / 100))
    width = (RIGHT - LEFT) / 3
    for column, (name, window) in enumerate(windows.items()):
        x = LEFT + width * (column + (3 - len(windows)) / 2)
        middle = x + width / 2
        page.text(middle, page.y + 3.5, name.capitalize(), ha="center", weight="bold")
        if window is None:
            words = f"No {LEAST_WINDOW_S} s of clean EEG"
            page.text(middle, page.y + _HEIGHT / 2 + 5, words, ha="center", color=MUTED)
            continue
        depth = quoted_depth(case, window[1]) or number(math.nan)
        words = f"{clock(window[0])} to {clock(window[1])}, depth {depth}"
        for count, line in enumerate(wrap(words, 46, 2)):
            page.text(middle, page.y + 7 + 3 * count, line, ha="center", color=MUTED, size=7)
        _surface(page.axes(x + 1, page.y + 8, width - 2, _HEIGHT), scenes[name], range_uv)
    page.y += _HEIGHT + 11
    bands = [f"{band.symbol} {band.low_hz:g}-{band.high_hz:g} Hz" for band in BANDS]
    for column, (words, colour) in enumerate(zip([*bands, "Noise"], _COLOURS, strict=True)):
        x = LEFT + 35 + 24 * column
        page.box(x, page.y - 2, 2.2, 2.2, colour)
        page.text(x + 3.2, page.y, words, size=7, color=MUTED)
