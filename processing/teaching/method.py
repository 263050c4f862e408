"""The figures of each step of the EMD+FFT filter and the Hilbert-Huang view, for one window."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from depthscope.processing.arrays import Bools, Floats
from depthscope.processing.case import ANALYSIS_HZ
from depthscope.processing.dsp.bands import BAND_NAMES, EDGES_HZ, band_index
from depthscope.processing.dsp.ensembles import decompose
from depthscope.processing.dsp.filters import (
    BAND_HZ,
    EDGE_S,
    MODES,
    filter_modes,
    modes_without_phase,
    trim_edges,
)
from depthscope.processing.dsp.hilbert import instantaneous
from depthscope.processing.dsp.samples import held
from depthscope.processing.dsp.surface import make_scene
from depthscope.processing.teaching import charts
from depthscope.processing.teaching.charts import Absent, Axis, Chart, Figure, Line, Shade, Sheet
from depthscope.processing.teaching.excerpt import CONTEXT_S, Excerpt

Columns = Sequence[Sequence[Figure]]
Report = Callable[[float], None]

_CLOSE_UP_S = 5
_REMEMBERED = 6
_ROW_HEIGHT = 0.92
_NYQUIST_HZ = ANALYSIS_HZ / 2
_LOG_HZ = "Frequency (Hz, log scale)"
_NOT_EEG = "Comparator (µV)"
_SIDES = ("Before filtering", "After filtering")


@dataclass(frozen=True)
class Recipe:
    """The settings of the filter; by default those of Shih et al."""

    band_hz: tuple[float, float] = BAND_HZ
    modes: int = MODES
    method: str = "emd"
    backend: str = "native"


class Decompositions:
    """Remembers the last few, so that a new step or band does not repeat an ensemble."""

    def __init__(self) -> None:
        self._known: dict[tuple[bytes, str, str], tuple[Floats, Floats]] = {}

    def of(
        self, x: Floats, method: str, report: Report, backend: str = "native"
    ) -> tuple[Floats, Floats]:
        key = (x.tobytes(), method, backend)
        found = self._known.get(key) or decompose(x, method, report=report, backend=backend)
        # Replaced whole, because a cancelled job may still be reading it.
        others = [item for item in self._known.items() if item[0] != key]
        self._known = dict([*others[1 - _REMEMBERED :], (key, found)])
        return found


def amplitude_spectra(rows: Floats) -> tuple[Floats, Floats]:
    """Frequencies above 0 Hz, and each row's amplitude there in its own unit. Gaps count as 0."""
    frequency_hz = np.arange(rows.shape[-1] // 2 + 1) * ANALYSIS_HZ / rows.shape[-1]
    present = np.maximum(np.isfinite(rows).sum(axis=-1, keepdims=True), 1)
    amplitude = 2 * np.abs(np.fft.rfft(np.nan_to_num(rows))) / present
    return frequency_hz[1:], amplitude[..., 1:]


def edge_error(excerpt: Excerpt, band_hz: tuple[float, float]) -> Floats | None:
    """In µV, the FFT cut of the window less that of a longer stretch; None if there is none."""
    wide, margin = excerpt.wider(CONTEXT_S), CONTEXT_S * ANALYSIS_HZ
    if np.isnan(wide[margin - 1]) or np.isnan(wide[-margin]):
        return None
    alone, within = (
        filter_modes(x[None], ANALYSIS_HZ, band_hz=band_hz) for x in (excerpt.eeg, wide)
    )
    return alone - within[margin:-margin]


def _inner(mask: Bools) -> Bools:
    """Without the ends of each run, so that the lines on both sides of a cut meet."""
    return mask & np.roll(mask, 1) & np.roll(mask, -1)


def _size(uv: float) -> str:
    return f"{uv:.0f}" if uv >= 10 else f"{uv:.2g}"


class Walkthrough:
    """Draws the steps. `report` gets the share done, and may raise to stop the work."""

    def __init__(
        self, excerpt: Excerpt, recipe: Recipe, known: Decompositions, report: Report
    ) -> None:
        self._excerpt, self._recipe, self._known, self._report = excerpt, recipe, known, report
        self._eeg, self._times_s = excerpt.eeg, excerpt.times_s
        self._passes = 1

    def sheet(self, step: str) -> Sheet:
        """The figures of a step, or in their place the reason why there are none."""
        excerpt = self._excerpt
        if obstacle := excerpt.obstacle:
            return Sheet.saying(obstacle)
        transformed = step in ("frequency", "surface")
        self._passes = 2 if transformed else 1
        draw = {
            "raw": self._raw,
            "modes": self._modes,
            "spectra": self._spectra,
            "cut": self._cut,
            "edges": self._edges,
            "frequency": self._frequency,
            "surface": self._surface,
        }[step]
        warning = excerpt.warning
        if step != "raw":
            count = len(self._split()[0])
            if not count:
                words = "The signal does not oscillate in this window, so it has no modes."
                return Sheet.saying(words)
            if count < self._recipe.modes:
                warning += f" This window has no mode beyond number {count}, so all are kept."
        return Sheet(draw(), warning.strip(), transformed)

    def _decompose(self, x: Floats, passes_done: int) -> tuple[Floats, Floats]:
        def report(share: float) -> None:
            self._report((passes_done + share) / self._passes)

        return self._known.of(x, self._recipe.method, report, self._recipe.backend)

    def _split(self) -> tuple[Floats, Floats]:
        return self._decompose(self._eeg, 0)

    def _rebuilt(self) -> Floats:
        (imfs, residue), recipe = self._split(), self._recipe
        return filter_modes(
            imfs, ANALYSIS_HZ, band_hz=recipe.band_hz, modes=recipe.modes, residue=residue
        )

    def _trace(self, title: str, y: Floats, role: str, axis: Axis, *shades: Shade) -> Chart:
        excerpt, lines = self._excerpt, [Line(self._times_s, y, role)]
        return Chart(title, excerpt.time_axis, axis, lines, [*excerpt.shades, *shades])

    def _raw(self) -> Columns:
        start_s = (self._excerpt.length_s - _CLOSE_UP_S) // 2
        stop_s = start_s + _CLOSE_UP_S
        axis, mark = charts.voltage_axis(self._eeg), Shade(start_s, stop_s, "accent", "Enlarged")
        whole = self._trace(f"The window from {self._excerpt.when}", self._eeg, "text", axis, mark)
        part = self._eeg[start_s * ANALYSIS_HZ : stop_s * ANALYSIS_HZ]
        title = f"The middle {_CLOSE_UP_S} s, enlarged"
        close = self._trace(title, self._eeg, "accent", charts.voltage_axis(part))
        return [[whole, replace(close, x=replace(close.x, low=start_s, high=stop_s))]]

    def _rows(self) -> tuple[Floats, list[str], list[bool]]:
        """The EEG, its modes and its residue; their names; and whether each is kept."""
        imfs, residue = self._split()
        numbers = range(1, len(imfs) + 1)
        names = ["EEG", *(f"Mode {number}" for number in numbers), "Residue"]
        kept = [True, *(number <= self._recipe.modes for number in numbers), False]
        return np.vstack([self._eeg, imfs, residue]), names, kept

    @staticmethod
    def _stack(label: str, texts: Sequence[str]) -> Axis:
        return Axis(label, 0.5 - len(texts), 1.2, [(-row, text) for row, text in enumerate(texts)])

    def _modes(self) -> Columns:
        rows, names, kept = self._rows()
        peaks = [charts.peak(row) for row in rows]
        lines = [
            Line(self._times_s, _ROW_HEIGHT / 2 * row / (top or 1) - k, self._role(k, kept[k]))
            for k, (row, top) in enumerate(zip(rows, peaks, strict=True))
        ]
        title = "The modes in time, each on its own scale" + self._left_out("grey")
        scales = self._stack("Peak (µV)", [f"±{_size(top)}" for top in peaks])
        excerpt, axis = self._excerpt, self._stack("", names)
        return [[Chart(title, excerpt.time_axis, axis, lines, excerpt.shades, scales)]]

    def _left_out(self, colour: str) -> str:
        return f"; those after mode {self._recipe.modes} are left out ({colour})"

    @staticmethod
    def _role(row: int, kept: bool) -> str:
        return "text" if row == 0 else "accent" if kept else "muted"

    def _stacked_spectra(self, title: str, *, cut: bool) -> Chart:
        rows, names, kept = self._rows()
        frequency_hz, spectra = amplitude_spectra(rows)
        low_hz, high_hz = self._recipe.band_hz
        inside = (frequency_hz >= low_hz) & (frequency_hz <= high_hz)
        x, peaks, lines = np.log10(frequency_hz), spectra.max(axis=1), []
        for k, (spectrum, top) in enumerate(zip(spectra, peaks, strict=True)):
            y = _ROW_HEIGHT * (spectrum / (top or 1) - 0.5) - k
            if cut and k:
                lines.append(Line(x, np.where(_inner(inside) & kept[k], np.nan, y), "noise"))
                lines.append(Line(x, np.where(inside & kept[k], y, np.nan), "accent"))
            else:
                lines.append(Line(x, y, self._role(k, kept[k])))
        ticks_hz = (0.1, 0.5, 2, 8, 32) if cut else (0.1, 1, 2, *EDGES_HZ)
        axis = charts.log_axis(_LOG_HZ, frequency_hz[0], _NYQUIST_HZ, ticks_hz)
        low, high = (math.log10(max(hz, frequency_hz[0])) for hz in (low_hz, high_hz))
        shades = [Shade(axis.low, low, "noise", "Cut"), Shade(high, axis.high, "noise", "Cut")]
        scales = self._stack("Peak (µV)", [_size(top) for top in peaks])
        return Chart(title, axis, self._stack("", names), lines, shades, scales)

    def _spectra(self) -> Columns:
        title = "The amplitude spectrum of each mode, on its own scale" + self._left_out("grey")
        return [[self._stacked_spectra(title, cut=False)]]

    def _cut(self) -> Columns:
        (low_hz, high_hz), rebuilt = self._recipe.band_hz, self._rebuilt()
        removed = self._eeg - rebuilt
        axis = charts.voltage_axis(rebuilt, removed)
        last = min(self._recipe.modes, len(self._split()[0]))
        title = f"Kept: {low_hz:g}–{high_hz:g} Hz, up to mode {last}"
        traces = [
            self._trace(f"{words}: {_size(float(np.nanstd(y)))} µV RMS", y, role, axis)
            for words, y, role in (("Kept", rebuilt, "accent"), ("Cut", removed, "noise"))
        ]
        return [[self._stacked_spectra(title, cut=True)], traces]

    def _edges(self) -> Columns:
        rebuilt, length_s, recipe = self._rebuilt(), self._excerpt.length_s, self._recipe
        edges = [Shade(at_s, at_s + EDGE_S, "noise", "Trimmed") for at_s in (0, length_s - EDGE_S)]
        middle = (self._times_s >= EDGE_S) & (self._times_s < length_s - EDGE_S)

        def trimmed(title: str, y: Floats, role: str, axis: Axis) -> Chart:
            lines = [
                Line(self._times_s, np.where(middle, np.nan, y), "noise"),
                Line(self._times_s, np.where(middle, y, np.nan), role),
            ]
            return replace(self._trace(title, y, role, axis, *edges), lines=lines)

        def peaks(y: Floats) -> str:
            outer, inner = (_size(charts.peak(y[part])) for part in (~middle, middle))
            return f"up to {outer} µV in the edges, {inner} µV between"

        axis = charts.voltage_axis(rebuilt)
        title = f"The rebuilt signal: the middle {length_s - 2 * EDGE_S:g} s are the result"
        true: list[Figure] = [trimmed(title, rebuilt, "accent", axis)]
        error = edge_error(self._excerpt, recipe.band_hz)
        if error is None:
            words = "Measuring it takes EEG on both sides of the window. Choose another moment."
            true.append(Absent("Its edge effect", words))
        else:
            errors = charts.voltage_axis(error, label="Error (µV)")
            true.append(
                self._trace(f"Its edge effect: {peaks(error)}", error, "text", errors, *edges)
            )

        lost = modes_without_phase(
            *self._split(), ANALYSIS_HZ, band_hz=recipe.band_hz, modes=recipe.modes
        )
        axis, whole = replace(axis, label=_NOT_EEG), charts.voltage_axis(lost, label=_NOT_EEG)
        comparator = [
            trimmed(
                "Without the phase: not the EEG, as its timing is lost",
                lost,
                "muted",
                axis,
            ),
            trimmed(f"The same, at full height: {peaks(lost)}", lost, "muted", whole),
        ]
        # A swing at the very first sample would hide behind the axis.
        across = replace(self._excerpt.time_axis, low=-0.5, high=length_s + 0.5)
        return [
            [replace(each, x=across) if isinstance(each, Chart) else each for each in column]
            for column in (true, comparator)
        ]

    def _transforms(self) -> list[tuple[Floats, Floats]]:
        """Frequency and amplitude before and after the filter, without the edges."""
        source = np.where(held(self._eeg), self._eeg, self._rebuilt())
        after, _ = self._decompose(source, 1)
        pairs = [instantaneous(imfs, ANALYSIS_HZ) for imfs in (self._split()[0], after)]
        return [(trim_edges(hz, ANALYSIS_HZ), trim_edges(uv, ANALYSIS_HZ)) for hz, uv in pairs]

    def _frequency(self) -> Columns:
        excerpt, times_s = self._excerpt, trim_edges(self._times_s, ANALYSIS_HZ)
        across = replace(excerpt.time_axis, low=EDGE_S, high=excerpt.length_s - EDGE_S)
        up = charts.log_axis(_LOG_HZ, 0.1, 64, (0.1, 1, 2, *EDGES_HZ, 64))
        columns = []
        for side, (hz, uv) in zip(_SIDES, self._transforms(), strict=True):
            band, when_s = band_index(hz), np.broadcast_to(times_s, hz.shape)
            lines = []
            for k, name in enumerate(BAND_NAMES):
                shown = (band == k) & (hz > 0)
                lines.append(Line(when_s[shown], np.log10(hz[shown]), name, dots=True))
            title = side
            if total := np.nansum(uv**2):
                noise = np.nansum(uv[band == len(BAND_NAMES) - 1] ** 2) / total
                title += f": {100 * noise:.0f} % of the modes' energy is noise"
            columns.append([Chart(title, across, up, lines, excerpt.shades)])
        return columns

    def _surface(self) -> Columns:
        end_s = self._excerpt.length_s - EDGE_S
        scenes = [make_scene(hz, uv, ANALYSIS_HZ, end_s) for hz, uv in self._transforms()]
        range_uv = charts.shared_range_uv(scenes)
        return [[charts.Surface(*each, range_uv)] for each in zip(_SIDES, scenes, strict=True)]
