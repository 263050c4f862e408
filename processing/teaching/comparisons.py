"""The three stages side by side, and the three filters side by side."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.case import ANALYSIS_HZ
from depthscope.processing.dsp.entropy import sample_entropy
from depthscope.processing.dsp.filters import BAND_HZ, EDGE_S, FILTERS, WINDOW_S, trim_edges
from depthscope.processing.dsp.spectra import alpha_beta_ratio
from depthscope.processing.dsp.surface import make_scene
from depthscope.processing.engine.picture import make_picture
from depthscope.processing.record.doubted import quoted_depth
from depthscope.processing.teaching import charts
from depthscope.processing.teaching.charts import Absent, Axis, Chart, Figure, Line, Shade, Sheet
from depthscope.processing.teaching.excerpt import Excerpt
from depthscope.processing.teaching.method import amplitude_spectra

FILTER_IDS = ("none", "standard", "emd_fft")
_DECADES = 4


def _trace(title: str, excerpt: Excerpt, trimmed: Floats, axis: Axis) -> Chart:
    across = replace(excerpt.time_axis, low=EDGE_S, high=excerpt.length_s - EDGE_S)
    line = Line(trim_edges(excerpt.times_s, ANALYSIS_HZ), trimmed, "accent")
    return Chart(title, across, axis, [line], excerpt.shades)


def _measures(excerpt: Excerpt, trimmed: Floats) -> str:
    """Both indices, which compare with others only if they come from a whole, clean window."""
    values = [math.nan, math.nan]
    if not excerpt.warning:
        values = [sample_entropy(trimmed), float(alpha_beta_ratio(trimmed, ANALYSIS_HZ))]
    entropy, ratio = (f"{value:.2f}" if math.isfinite(value) else "–" for value in values)
    return f"Sample entropy {entropy}, α+β ratio {ratio}"


def compare_filters(excerpt: Excerpt) -> Sheet:
    """One window's trace, spectrum and indices under each filter, on shared scales."""
    if obstacle := excerpt.obstacle:
        return Sheet.saying(obstacle)
    signals = np.array([FILTERS[key].function(excerpt.eeg, ANALYSIS_HZ) for key in FILTER_IDS])
    # Without a taper, the jump between the two ends would fill the very bands that were cut.
    frequency_hz, spectra = amplitude_spectra(2 * np.hanning(signals.shape[1]) * signals)
    top = math.ceil(math.log10(spectra.max() or 1))
    ticks = [10.0**power for power in range(top - _DECADES, top + 1)]
    up = charts.log_axis("Amplitude (µV)", ticks[0], ticks[-1], ticks)
    across = Axis(
        "Frequency (Hz)", 0, ANALYSIS_HZ / 2, [(hz, str(hz)) for hz in (0, 8, 16, 32, 48)]
    )
    shades = [
        Shade(8, BAND_HZ[1], "alpha", "α+β"),
        Shade(BAND_HZ[1], across.high, "noise", "Noise"),
    ]
    axis = charts.voltage_axis(signals)
    columns: list[Sequence[Figure]] = []
    for key, signal, spectrum in zip(FILTER_IDS, signals, spectra, strict=True):
        line = Line(frequency_hz, np.log10(np.maximum(spectrum, ticks[0])))
        below = Chart(_measures(excerpt, signal), across, up, [line], shades)
        title = FILTERS[key].name + ("" if columns else f", {excerpt.when}")
        columns.append([_trace(title, excerpt, signal, axis), below])
    warning = excerpt.warning
    if warning:
        warning += f" The two measures are given only for {WINDOW_S:g} clean seconds."
    return Sheet(columns, warning)


def compare_stages(windows: Mapping[str, Excerpt | str], *, after_filter: bool) -> Sheet:
    """Each stage's 3D view and trace, on shared scales. A stage without a window gives a reason."""
    found = {name: each for name, each in windows.items() if isinstance(each, Excerpt)}
    scenes, traces = {}, {}
    for name, excerpt in found.items():
        picture = make_picture(excerpt.eeg, ANALYSIS_HZ, excerpt.stop_s, after_filter=after_filter)
        end_s = excerpt.length_s - EDGE_S
        scenes[name] = make_scene(picture.frequency_hz, picture.amplitude, ANALYSIS_HZ, end_s)
        traces[name] = trim_edges(picture.filtered if after_filter else excerpt.eeg, ANALYSIS_HZ)
    range_uv = charts.shared_range_uv(scenes.values())
    axis = charts.voltage_axis(np.zeros(1), *traces.values())
    columns: list[Sequence[Figure]] = []
    warnings = []
    for name, window in windows.items():
        title = name.capitalize()
        if isinstance(window, str):
            columns.append([Absent(title, window)])
            continue
        if window.warning:
            warnings.append(
                f"{title}: only {window.length_s} s are clean, too few for the measures."
            )
        depth = quoted_depth(window.case, window.stop_s)
        title += f", {window.when}" + (f", depth {depth}" if depth else "")
        trace = _trace(_measures(window, traces[name]), window, traces[name], axis)
        columns.append([charts.Surface(title, scenes[name], range_uv), trace])
    return Sheet(columns, " ".join(warnings), band_colours=True)
