"""The key to the colours of the Hilbert-Huang view."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from depthscope.processing.dsp.bands import BANDS, EDGES_HZ, NOISE
from depthscope.processing.dsp.relief import Relief
from depthscope.widgets import theme
from depthscope.widgets.hilbert.key import ARTEFACT, Entry, entries

_PAPER = (
    *map(Entry.of, BANDS),
    Entry(NOISE, NOISE, f"outside {EDGES_HZ[0]:g}–{EDGES_HZ[-1]:g} Hz"),
)


class BandLegend(QWidget):
    """One line of swatches and words, at first the paper's. Its tooltip tells more of each."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.entries: tuple[Entry, ...] = ()
        self.setAccessibleName("Band colours")
        self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Preferred)
        theme.on_change(self._restyle)
        self._show(_PAPER)

    def explain(self, *reliefs: Relief, published: bool = False) -> None:
        self._show(_PAPER if published else entries(*reliefs))

    def sizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(sum(self._width(each.word) for each in self.entries) - line // 3, line)

    def minimumSizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(sum(self._width(each.word) for each in self.entries[:5]) - line // 3, line)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, line, x = theme.current(), self.fontMetrics().height(), 0
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(*[scale := min(self.width() / self.sizeHint().width(), 1)] * 2)
            height = self.height() / scale
            for entry in self.entries:
                colour, side = QColor(entry.colour(colours)), 0.55 * line
                if entry is ARTEFACT:
                    painter.setPen(colour)
                    painter.setBrush(QBrush(colour, Qt.BrushStyle.FDiagPattern))
                else:
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.setBrush(colour)
                painter.drawRoundedRect(QRectF(x, (height - side) / 2, side, side), 2, 2)
                painter.setPen(QColor(colours.text))
                room = QRectF(x + 0.75 * line, 0, self._width(entry.word), height)
                painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, entry.word)
                x += self._width(entry.word)

    def _show(self, shown: tuple[Entry, ...]) -> None:
        if shown != self.entries:
            self.entries = shown
            self.setToolTip("\n".join(f"{each.word}: {each.meaning}" for each in shown))
            self.updateGeometry()
            self.update()

    def _width(self, word: str) -> int:
        metrics = self.fontMetrics()
        return metrics.horizontalAdvance(word) + round(1.3 * metrics.height())

    def _restyle(self) -> None:
        self.update()
