"""The report's picture of the whole case: stages, events, trend, spectral array and quality."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from depthscope.app.report.page import (
    ACCENT,
    DANGER,
    GOOD,
    GRID,
    LEFT,
    MUTED,
    RIGHT,
    TEXT,
    WARNING,
    Page,
    clock,
)
from depthscope.processing.arrays import Floats, padded_slice
from depthscope.processing.case import SPECTRUM_HZ, Case
from depthscope.processing.quality.artefacts import Artefact
from depthscope.processing.record.doubted import DoubtKind, in_doubt
from depthscope.processing.record.states import TARGET_RANGE
from depthscope.processing.recording import Event
from depthscope.widgets.colours import LIGHT

_X, _WIDTH = LEFT + 11, RIGHT - LEFT - 24
_COLUMNS = 900
_DB = (-15, 20)
_TICKS_S = (1, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
#: The colour and the hatching of each doubt.
DOUBT_STYLES = {
    DoubtKind.COULD_BE_AWAKE: (LIGHT.waking, "//////"),
    DoubtKind.SUPPRESSION_UNDER_MUSCLE: (LIGHT.masked, "xxxxx"),
}
_STAGE_COLOURS = {"before": "#fbefd0", "maintenance": "#d9e8f7", "recovery": "#dcf0e4"}


def _binned(values: Floats, step: int) -> Floats:
    """The mean of each `step` rows, over those that are not NaN."""
    starts, known = np.arange(0, len(values), step), np.isfinite(values)
    with np.errstate(invalid="ignore"):
        total = np.add.reduceat(np.where(known, values, 0), starts)
        return np.asarray(total / np.add.reduceat(known, starts, dtype=np.int32))


class Timeline:
    """Strips on one time axis. A long case is averaged over `step` seconds a point."""

    def __init__(self, page: Page, case: Case) -> None:
        self._page, self._case = page, case
        self._seconds = max(case.whole_seconds, 1)
        self.step = math.ceil(self._seconds / _COLUMNS)
        self._times_s = _binned(np.arange(1.0, self._seconds + 1), self.step)
        self._strips: list[Axes] = []

    def _strip(self, height: float, label: str = "", gap: float = 3.0) -> Axes:
        axes = self._page.axes(_X, self._page.y + gap, _WIDTH, height)
        self._page.y += gap + height
        axes.set(xlim=(0, self._seconds), ylabel=label)
        axes.yaxis.set_label_coords(-7.5 / _WIDTH, 0.5)
        tick_s = next((s for s in _TICKS_S if self._seconds / s <= 9), self._seconds / 8)
        axes.xaxis.set_major_locator(MultipleLocator(tick_s))
        axes.tick_params(labelbottom=False)
        self._strips.append(axes)
        return axes

    def _series(self, name: str) -> Floats:
        return _binned(padded_slice(self._case.column(name), 0, self._seconds), self.step)

    def _legend(self, axes: Axes) -> None:
        axes.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=6, frameon=False, borderpad=0,
            borderaxespad=0.2, fontsize=7, handlelength=1.4, columnspacing=1.2,
        )  # fmt: skip

    def marks(self, spans: dict[str, tuple[float, float]], events: Sequence[Event]) -> None:
        """The stages, and a mark for each event, with its number where there is room."""
        if spans:
            axes = self._strip(4.5, gap=1.5)
            axes.set_axis_off()
            for name, (start, stop) in spans.items():
                axes.axvspan(start, stop, color=_STAGE_COLOURS[name], lw=0)
                room = (stop - start) / self._seconds * _WIDTH
                label = name.title() if room > 1.7 * len(name) else name[0].upper() * (room > 2)
                axes.text((start + stop) / 2, 0.45, label, ha="center", va="center", size=7)
        if events:
            axes = self._strip(5.5, gap=0.5)
            axes.set_axis_off()
            axes.set_ylim(0, 1)
            free_mm, drawn = -math.inf, set()
            for count, event in sorted(enumerate(events, 1), key=lambda pair: pair[1].time_s):
                at_mm = event.time_s / self._seconds * _WIDTH
                if not 0 <= event.time_s <= self._seconds + 1 or round(at_mm * 2) in drawn:
                    continue
                drawn.add(round(at_mm * 2))
                axes.plot(event.time_s, 0.22, "v", ms=3, c=WARNING, clip_on=False)
                if event.duration_s > 0:
                    stop_s = event.time_s + event.duration_s
                    axes.plot([event.time_s, stop_s], [0.22, 0.22], c=WARNING, lw=1)
                if at_mm - (half_mm := 0.7 * len(str(count)) + 0.3) >= free_mm:
                    axes.text(event.time_s, 0.5, str(count), ha="center", size=6, c=WARNING)
                    free_mm = at_mm + half_mm
            self._page.text(LEFT, self._page.y - 0.6, "Events", size=7, color=MUTED)

    def trend(self, height: float) -> None:
        axes = self._strip(height, "Index (0-100)", gap=4.5)
        depth = self._series("depth")
        bis = _binned(self._case.numeric("bis", np.arange(1.0, self._seconds + 1)), self.step)
        if np.isfinite(depth).any():
            axes.plot(self._times_s, depth, c=ACCENT, lw=1, label="Depth", zorder=4)
            low, high = self._series("depth_low"), self._series("depth_high")
            axes.fill_between(
                self._times_s, low, high, color=ACCENT, alpha=0.16, lw=0, label="Likely range"
            )
            self._doubts(axes)
        if np.isfinite(bis).any():
            axes.plot(self._times_s, bis, c=TEXT, lw=0.5, label="BIS", zorder=3)
        elif np.isnan(depth).all():
            axes.text(0.5, 0.8, "No values", ha="center", c=MUTED, transform=axes.transAxes)
        target = "Target {}-{}".format(*TARGET_RANGE)
        axes.axhspan(*TARGET_RANGE, color=GOOD, alpha=0.12, lw=0, label=target, zorder=0)
        axes.set_ylim(0, 100)
        axes.grid(axis="y", color=GRID, lw=0.3)
        self._legend(axes)

    def _doubts(self, axes: Axes) -> None:
        """Hatch the whole range of each stretch in doubt, which a mean would narrow."""
        low, high = (self._case.column(name) for name in ("depth_low", "depth_high"))
        for kind, (colour, hatch) in DOUBT_STYLES.items():
            doubted = in_doubt(self._case, kind, 0, self._seconds)
            if not doubted.any():
                continue
            low_at, high_at = (
                _binned(np.where(doubted, padded_slice(each, 0, self._seconds), np.nan), self.step)
                for each in (low, high)
            )
            edges_s = (self._times_s[:, None] + [-self.step / 2, self.step / 2]).ravel()
            axes.fill_between(
                edges_s, low_at.repeat(2), high_at.repeat(2), facecolor=(colour, 0.12),
                edgecolor=colour, hatch=hatch, lw=0.2, label=kind.headline, zorder=2,
            )  # fmt: skip

    def spectral_array(self, height: float) -> None:
        """Spoilt seconds are left out."""
        axes = self._strip(height, "Frequency (Hz)", gap=5)
        spectra = self._case.spectra[: self._case.seconds]
        if len(spectra):
            power = spectra.astype(np.float32)
            power[self._case.artefacts[: len(power)] & Artefact.SPOILT.value != 0] = np.nan
            power = _binned(power, self.step)
            extent = (0, len(power) * self.step, SPECTRUM_HZ[0] - 0.25, SPECTRUM_HZ[-1] + 0.25)
            image = axes.imshow(
                power.T, "turbo", aspect="auto", origin="lower", extent=extent,
                vmin=_DB[0], vmax=_DB[1], interpolation="nearest",
            )  # fmt: skip
            bar = self._page.axes(_X + _WIDTH + 1.5, self._page.y - height, 2, height)
            self._page.figure.colorbar(image, bar, ticks=[-10, 0, 10, 20])
            bar.set_ylabel("dB re 1 µV²/Hz", size=6.5, labelpad=0)
        axes.plot(self._times_s, self._series("sef95"), c=TEXT, lw=0.5, label="Spectral edge, 95 %")
        axes.set(xlim=(0, self._seconds), ylim=(0, 45), yticks=range(0, 45, 10))
        self._legend(axes)

    def quality(self, height: float) -> None:
        axes = self._strip(height, "%", gap=5)
        quality, suppression = self._series("quality"), self._series("suppression_ratio")
        axes.fill_between(self._times_s, quality, color=GRID, lw=0, label="Signal quality")
        axes.plot(self._times_s, suppression, c=DANGER, lw=0.9, label="Suppression ratio", zorder=3)
        axes.set(ylim=(-2, 102), yticks=(0, 50, 100))
        self._legend(axes)

    def finish(self) -> None:
        """Label the time axis under the last strip."""
        axes, long = self._strips[-1], self._seconds > 600
        axes.tick_params(labelbottom=True)
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda at_s, _: clock(at_s)[:-3] if long else clock(at_s)[2:])
        )
        axes.set_xlabel(f"Time from the start ({'h:min' if long else 'min:s'})", labelpad=1.5)
        self._page.y += 7
