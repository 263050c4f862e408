"""The layouts of the Bedside screen. The command line reads their names, so this loads no Qt."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

READOUT, TILES, TRACES, HILBERT, TIME_AXIS = "readout", "tiles", "traces", "hilbert", "time_axis"
HANDOVER = "handover"


@dataclass(frozen=True)
class Layout:
    """Two columns of panels from the top down, each panel with its share of the height.

    `left_percent` is the first column's share of the width, and `form` that of the time axis.
    """

    label: str
    left: dict[str, int]
    right: dict[str, int]
    left_percent: int = 26
    form: str = "standard"

    def toggled(self, panels: Collection[str]) -> Layout:
        """Without those of the panels that it has, and with those that it lacks."""
        left, right = (
            {name: share for name, share in column.items() if name not in panels}
            for column in (self.left, self.right)
        )
        for name in (TIME_AXIS, HILBERT, TRACES, TILES):
            if name in panels and name not in self.left | self.right:
                if name == TILES:
                    left[name] = 30
                else:
                    right = {name: 35} | right
        return replace(self, left=left, right=right)

    def with_wide_traces(self) -> Layout:
        """For when the tiles leave the traces no room under the number."""
        if TRACES not in self.left:
            return self
        left = {name: share for name, share in self.left.items() if name != TRACES}
        return replace(self, left=left, right={TRACES: 25} | self.right)

    def beside_number(self, panel: str) -> Layout:
        """One panel as large as can be, with the number still in sight."""
        if panel == READOUT:
            return replace(self, left={READOUT: 1}, right={})
        left = {name: share for name, share in self.left.items() if name != panel}
        return replace(self, left=left, right={panel: 1}, left_percent=min(self.left_percent, 26))


_COLUMN = {READOUT: 40, TILES: 23, TRACES: 37}
LAYOUTS = {
    "standard": Layout("&Standard", _COLUMN, {HILBERT: 39, TIME_AXIS: 61}),
    "spectrum": Layout(
        "S&pectrum", {READOUT: 62, TILES: 38}, {TRACES: 32, TIME_AXIS: 68}, form="spectrum"
    ),
    "hilbert": Layout("&Hilbert-Huang", _COLUMN, {HILBERT: 70, TIME_AXIS: 30}, form="trend"),
    "glance": Layout("At a &glance", {READOUT: 80, TILES: 20}, {TIME_AXIS: 1}, 54, "trend"),
}
