"""The bedside's tiles: alpha, suppression, muscle and pressure, and the user's further indices."""

from __future__ import annotations

import math

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QSizePolicy, QVBoxLayout, QWidget

from depthscope.processing.case import bandwidth
from depthscope.processing.indices import INDICES
from depthscope.processing.indices.depth.doubt import Doubt
from depthscope.processing.indices.signal_quality import HIGH_MUSCLE_UV, MUSCLE
from depthscope.processing.indices.spectral_measures import ALPHA_PEAK
from depthscope.processing.indices.suppression import SUPPRESSION_RATIO
from depthscope.processing.indices.suppression_time import SUPPRESSION_TIME
from depthscope.processing.record.states import BURST_SUPPRESSION_PERCENT
from depthscope.widgets.case_model import CaseModel, Reading
from depthscope.widgets.controls import FittedText, index_tip, plain_tip
from depthscope.widgets.index_picker import IndexChooser
from depthscope.widgets.tiles import MOST_TILES, Tile, muscle_word

MAIN_TILES = (ALPHA_PEAK.id, SUPPRESSION_RATIO.id, MUSCLE.id)
#: Alpha within this of the last ten minutes is steady.
STEADY_DB = 3.0
#: An older pressure, as from a cuff, has its age beside it.
FRESH_S = 60
LEAST_PX, SMALL_PX = 62, 36


def duration_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60} h {minutes % 60} min" if minutes >= 60 else f"{minutes}:{rest:02d}"


class MainTile(QFrame):
    """A name, a value that is read from across the room, and a line of words."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__()
        self.setObjectName("panel")
        self.setAccessibleName(name)
        self.setToolTip(tip)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(LEAST_PX)
        left = Qt.AlignmentFlag.AlignLeft
        self.name = FittedText("Mean pressure, mmHg", left, fill=0.8)
        self.number = FittedText("moderate", left, fill=0.92)
        self.note = FittedText("Mean pressure, mmHg", left, fill=0.8)
        self.name.show_text(name, "muted")
        column = QVBoxLayout(self)
        column.setContentsMargins(12, 4, 6, 4)
        column.setSpacing(0)
        for line, share in ((self.name, 1), (self.number, 2), (self.note, 1)):
            column.addWidget(line, share)

    def show_value(self, reading: Reading, text: str, words: str, stress: str = "") -> None:
        """`stress` is the role of a value that must be noticed. A doubt takes the words' place."""
        known = math.isfinite(reading.value)
        role = stress or "text" if reading.current else "muted"
        text = text + "?" * bool(reading.doubt) if known else reading.text(0)
        self.number.show_text(text, role, bold=role == stress)
        if reading.doubt:
            self.note.show_text(reading.doubt, "warning")
        else:
            self.note.show_text(words, stress if stress and reading.current else "muted")


class BedsideTiles(QWidget):
    """They are added and removed only in the `chooser`'s list, never by a click on one."""

    def __init__(self, model: CaseModel) -> None:
        super().__init__()
        self._model = model
        self.setAccessibleName("Tiles")
        most = MOST_TILES + len(MAIN_TILES)
        self.chooser = IndexChooser("tiles", "", "Tiles", MAIN_TILES, most, lambda: model.case)
        self.chooser.setParent(self)
        self.chooser.hide()
        self.alpha = MainTile("Alpha", index_tip(ALPHA_PEAK.id))
        self.suppression = MainTile("Suppression", index_tip(SUPPRESSION_RATIO.id))
        self.muscle = MainTile("Muscle", index_tip(MUSCLE.id))
        self.pressure = MainTile("Mean pressure, mmHg", plain_tip("As the monitor sends them."))
        self._main = dict(zip(MAIN_TILES, (self.alpha, self.suppression, self.muscle), strict=True))
        self.tiles: dict[str, MainTile | Tile] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(6)
        self._columns = 2
        self.chooser.changed.connect(self._rebuild)
        model.updated.connect(self._refresh)
        self._rebuild()

    def showEvent(self, event: QShowEvent) -> None:
        self._ask()

    def hideEvent(self, event: QHideEvent) -> None:
        self._ask()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if (columns := 4 if self.width() > 4.5 * self.height() else 2) != self._columns:
            self._columns = columns
            self._rebuild()

    def _ask(self) -> None:
        total = [SUPPRESSION_TIME.id] * (SUPPRESSION_RATIO.id in self.tiles)
        self._model.want("tiles", [*self.tiles, *total] if self.isVisible() else ())
        self._refresh()

    def _rebuild(self) -> None:
        grid, columns, ids = self._grid, self._columns, self.chooser.ids
        for tile in (*self.tiles.values(), self.pressure):
            grid.removeWidget(tile)
            if isinstance(tile, Tile):
                tile.hide()
                tile.deleteLater()
        main = {each: tile for each, tile in self._main.items() if each in ids}
        further = {each: Tile(each) for each in ids if each not in main}
        self.tiles = {**main, **further}
        for row in range(grid.rowCount()):
            grid.setRowStretch(row, 0)
        top = 0
        for group, share in (([*main.values(), self.pressure], 2), ([*further.values()], 1)):
            for place, widget in enumerate(group):
                row, column = divmod(place, columns)
                span = columns - column if widget is group[-1] else 1
                grid.addWidget(widget, top + row, column, 1, span)
                grid.setRowStretch(top + row, share)
            top += math.ceil(len(group) / columns)
        for each, shown in self._main.items():
            shown.setVisible(each in main)
        for small in further.values():
            small.setMinimumHeight(SMALL_PX if len(further) <= 6 else SMALL_PX - 10)
        self._ask()

    def _refresh(self) -> None:
        model = self._model
        if not self.isVisible():
            return
        self._show_pressure()
        for index_id, tile in self.tiles.items():
            reading = model.reading(index_id)
            if isinstance(tile, Tile):
                tile.show_reading(reading, bandwidth.caveat(INDICES[index_id], model.case))
            elif tile is self.alpha:
                self._show_alpha(reading)
            elif tile is self.suppression:
                self._show_suppression(reading)
            else:
                words = f"{reading.text(1)} µV" if math.isfinite(reading.value) else reading.note
                stress = "warning" * (reading.value > HIGH_MUSCLE_UV)
                # Over a flat EEG even a little muscle lifts the number, so it is not called low.
                masks = model.reading("depth").depth_doubt is Doubt.SUPPRESSION_UNDER_MUSCLE
                word = "present" if masks and not stress else muscle_word(reading.value)
                tile.show_value(reading, word, words, stress)

    def _show_alpha(self, peak: Reading) -> None:
        depth, found = self._model.reading("depth"), math.isfinite(peak.value)
        alpha = self._model.alpha(depth.time_s if math.isfinite(depth.value) else 0)
        change = ""
        if math.isfinite(alpha.change_db):
            moved = f"{'up' if alpha.change_db > 0 else 'down'} {abs(alpha.change_db):.0f} dB"
            change = moved if abs(alpha.change_db) >= STEADY_DB else "steady" * found
        words = ", ".join(filter(None, [alpha.strength if found else peak.note, change]))
        stress = "warning" * math.isfinite(alpha.fall_db)
        self.alpha.show_value(peak, f"{peak.text(1)} Hz", words, stress)

    def _show_suppression(self, ratio: Reading) -> None:
        total_s = self._model.reading(SUPPRESSION_TIME.id).value
        words = f"{duration_text(total_s)} in this case" if math.isfinite(total_s) else ""
        words = words if math.isfinite(ratio.value) else ratio.note
        stress = "danger" * (ratio.value >= BURST_SUPPRESSION_PERCENT)
        self.suppression.show_value(ratio, f"{ratio.text(0)} %", words, stress)

    def _show_pressure(self) -> None:
        model = self._model
        pressure, mac = model.monitor_reading("map"), model.monitor_reading("mac")
        words = [] if model.has_numeric("map") else ["Not sent"]
        if model.case and model.has_numeric("map"):
            sent = model.case.readings("map")
            place = int(np.searchsorted(sent.times_s, model.now_s, "right"))
            age_s = model.now_s - sent.times_s[place - 1] if place else 0
            if not math.isfinite(pressure.value):
                words = [f"None for {int(age_s // 60)} min" if age_s >= FRESH_S else "Not valid"]
                words = words if place else ["None yet"]
            elif age_s >= FRESH_S:
                words = [f"{int(age_s // 60)} min ago"]
        words.append(f"MAC {mac.text(1)}" if model.has_numeric("mac") else "no MAC")
        self.pressure.show_value(
            pressure, pressure.text(0), model.status.halted or " · ".join(words)
        )
