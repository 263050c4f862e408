"""Rows of tiles, one for each index that the user has added."""

from __future__ import annotations

import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from depthscope.processing.case import bandwidth
from depthscope.processing.indices import INDICES
from depthscope.processing.indices.signal_quality import HIGH_MUSCLE_UV, MODERATE_MUSCLE_UV, MUSCLE
from depthscope.widgets.case_model import CaseModel, Reading
from depthscope.widgets.colours import doubt_role
from depthscope.widgets.controls import (
    ElidedLabel,
    FittedText,
    index_tip,
    plain_tip,
)
from depthscope.widgets.index_picker import IndexChooser

DEFAULT_TILES = ("suppression_ratio", "sef95", "muscle", "sampen", "alpha_beta_ratio")
MOST_TILES = 12
MOST_ROWS = 3
LEAST_TILE_PX = 220


def muscle_word(muscle_uv: float) -> str:
    if muscle_uv > HIGH_MUSCLE_UV:
        return "high"
    return "moderate" if muscle_uv > MODERATE_MUSCLE_UV else "low"


class Tile(QFrame):
    """The name and present value of one index."""

    def __init__(self, index_id: str) -> None:
        super().__init__()
        self._index = index = INDICES[index_id]
        self.setObjectName("panel")
        self.setToolTip(plain_tip(index.name) + index_tip(index_id))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.note = ElidedLabel("", "warning")
        self.number = FittedText("00.00", Qt.AlignmentFlag.AlignRight, fill=0.62)
        self.number.setMinimumWidth(44)
        words = QVBoxLayout()
        words.setSpacing(0)
        self.name = ElidedLabel(index.name, "muted")
        self.name.least_size = self.note.least_size = 0.84
        words.addWidget(self.name)
        words.addWidget(self.note)
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 2, 12, 2)
        row.setSpacing(2)
        row.addLayout(words)
        row.addSpacing(6)
        row.addWidget(self.number, 1)

    def show_reading(self, reading: Reading, caveat: str = "") -> None:
        """With a `caveat` the number is hollow and has a question mark."""
        unit = self._index.unit if math.isfinite(reading.value) else ""
        text = f"{reading.text(self._index.decimals)} {unit}".strip()
        name = self._index.name
        if self._index is MUSCLE and unit:
            name, text = f"{name} {text}", muscle_word(reading.value)
        self.name.setText(name)
        doubt, role = reading.depth_doubt, "text" if reading.current else "muted"
        if (caveat or doubt) and math.isfinite(reading.value):
            text += "?"
        self.number.show_text(text, doubt_role(doubt) if doubt else role, hollow=bool(caveat))
        self.note.setText(doubt.headline or reading.doubt or reading.note)
        self.note.setToolTip(plain_tip(doubt.reason) + plain_tip(reading.note))
        self.note.setVisible(bool(doubt or reading.note))

    def resizeEvent(self, event: QResizeEvent) -> None:
        font = self.font()
        room = min(self.height() / 4, self.width() / 18) / self.fontInfo().pixelSize()
        font.setPointSizeF(font.pointSizeF() * min(max(room, 1), 2))
        self.name.setFont(font)


class Tiles(QWidget):
    """The tiles, and the button that chooses them."""

    def __init__(self, model: CaseModel) -> None:
        super().__init__()
        self._model = model
        self.tiles: dict[str, Tile] = {}
        self.chooser = IndexChooser(
            "tiles",
            "Tiles…",
            "Choose the tiles",
            DEFAULT_TILES,
            MOST_TILES,
            lambda: model.case,
        )
        self.chooser.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding)
        self._grid = QGridLayout()
        self._grid.setSpacing(8)
        self._columns = 0
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(8)
        row.addLayout(self._grid, 1)
        row.addWidget(self.chooser)
        self.chooser.changed.connect(self._rebuild)
        model.updated.connect(self._refresh)
        self._rebuild()

    def fix(self, index_ids: list[str]) -> None:
        """Show these, and let the user neither add nor remove any."""
        self.chooser.restore(index_ids)
        self.chooser.hide()

    def _rebuild(self) -> None:
        for tile in self.tiles.values():
            self._grid.removeWidget(tile)
            tile.hide()
            tile.deleteLater()
        self.tiles = {each: Tile(each) for each in self.chooser.ids}
        self._columns = 0
        self._arrange()
        self._model.want("tiles", self.tiles)
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        """As few rows as leave each tile room to be read, evenly filled."""
        count = max(len(self.tiles), 1)
        fit = max((self.width() - self.chooser.sizeHint().width()) // LEAST_TILE_PX, 1)
        rows = min(math.ceil(count / fit), MOST_ROWS)
        columns = math.ceil(count / rows)
        if columns == self._columns:
            return
        self._columns = columns
        for place, tile in enumerate(self.tiles.values()):
            self._grid.removeWidget(tile)
            self._grid.addWidget(tile, *divmod(place, columns))
        for column in range(MOST_TILES):
            self._grid.setColumnStretch(column, int(column < columns))
        rows = math.ceil(count / columns)
        self.setMinimumHeight(rows * (2 * self.fontMetrics().height() + 18) - 4)

    def _refresh(self) -> None:
        for index_id, tile in self.tiles.items():
            caveat = bandwidth.caveat(INDICES[index_id], self._model.case)
            tile.show_reading(self._model.reading(index_id), caveat)
