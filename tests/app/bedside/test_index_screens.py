from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt

from depthscope.app.review.training_check import SEEN, training_caveats
from depthscope.processing.case import Case, bandwidth
from depthscope.processing.engine.engine import Engine
from depthscope.processing.formats import read
from depthscope.processing.indices import INDICES
from depthscope.processing.indices.models.weights import TrainingCase, Weights
from depthscope.processing.quality.artefacts import Findings
from depthscope.processing.recording import Numeric, Recording
from depthscope.widgets.case_model import CaseModel, Status
from depthscope.widgets.review.index_table import IndexTable
from depthscope.widgets.tiles import Tiles
from depthscope.widgets.time_axis.panel import TimeAxis

BIS = 50 + 20 * np.sin(np.arange(120) / 9)


def noise_case(rate_hz, stop_hz=(np.inf, np.inf)):
    """Two clean minutes of pink noise, without the band `stop_hz`."""
    hz = np.fft.rfftfreq(120 * rate_hz, 1 / rate_hz)
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=120 * rate_hz)) / np.sqrt(hz + 1)
    spectrum[(hz > stop_hz[0]) & (hz < stop_hz[1])] = 0
    numerics = {"bis": Numeric(np.arange(120) + 1.0, BIS)}
    case = Case.of(Recording(50 * np.fft.irfft(spectrum), rate_hz, numerics=numerics))
    zeros = np.zeros(120, int)
    case.add_seconds(np.zeros((120, 125)), Findings(zeros, zeros, zeros), None)
    return case


@pytest.fixture
def needy(monkeypatch):
    monkeypatch.setitem(
        INDICES, "sampen", replace(INDICES["sampen"], needs_hz=60, on_bis_scale=True)
    )


def show(qtbot, widget, width=700):
    qtbot.addWidget(widget)
    widget.resize(width, 300)
    with qtbot.waitExposed(widget):
        widget.show()
    return widget


@pytest.mark.parametrize(
    ("rate_hz", "stop_hz", "expected_hz"),
    [(100, (99, 99), 50), (500, (49, 51), 62.5), (128, (47, 99), 47), (250, (30, 999), 30)],
)
def test_bandwidth_follows_the_rate_and_a_filter_but_no_notch(rate_hz, stop_hz, expected_hz):
    assert bandwidth.bandwidth_hz(noise_case(rate_hz, stop_hz)) == pytest.approx(expected_hz, abs=1)
    assert bandwidth.bandwidth_hz(Case(100)) == 50


@pytest.mark.parametrize(
    ("name", "expected_hz"),
    [("emergence/propofol01.tsv", 47), ("suppression/deep.npy", 47), ("ntuh/case1.mat", 62.5)],
)
def test_bandwidth_of_real_recordings(shared, name, expected_hz):
    case = Case.of(read(shared / name, rate_hz=128 if name.endswith("npy") else None))
    Engine(case, spectra=False, defaults=False).advance()
    assert bandwidth.bandwidth_hz(case) == pytest.approx(expected_hz, abs=1)


def test_picker_works_by_keyboard_and_the_legend_holds_every_line(qtbot, needy):
    model = CaseModel()
    trend = show(qtbot, TimeAxis(model), 500)
    model.show_case(noise_case(100), Status())
    picker = trend.chooser.open_picker()
    qtbot.keyClicks(picker.search, "sampen")
    assert picker.items["sef95"].isHidden()
    assert "Weights do not apply" in picker.items["sampen"].text()
    qtbot.keyClick(picker.search, Qt.Key.Key_Return)
    assert trend.chooser.ids == ["depth", "sampen"]
    qtbot.waitUntil(lambda: "weights do not apply" in trend.legend.accessibleName())
    qtbot.keyClick(picker.search, Qt.Key.Key_Escape)
    assert not picker.isVisible()
    trend.chooser.restore(list(INDICES))
    qtbot.waitUntil(lambda: len(trend.legend.keys) > 8)
    qtbot.waitUntil(lambda: all(map(trend.legend.rect().contains, trend.legend.boxes)))


@pytest.mark.parametrize(("rate_hz", "valid"), [(100, False), (125, True)])
def test_a_tile_without_its_frequencies_does_not_look_valid(qtbot, needy, rate_hz, valid):
    model, case = CaseModel(), noise_case(rate_hz)
    case.add_values("sampen", BIS)
    tiles = show(qtbot, Tiles(model))
    model.show_case(case, Status())
    tile = tiles.tiles["sampen"]
    assert tile.number.hollow != valid
    assert tile.note.text() == ("" if valid else "Weights do not apply")


def test_table_fills_in_sorts_and_marks(qtbot, needy):
    case, panel = noise_case(100), show(qtbot, IndexTable())
    case.add_values("depth", BIS + 12)
    case.add_values("sampen", BIS - 3)
    panel.chooser.restore(["muscle", "depth", "sampen"])
    panel.show_training({"depth": SEEN})
    panel.show_case(case)
    panel.refresh()
    assert "computing: 66 %" in panel.message.text()
    assert [panel.rows["depth"].text(n) for n in range(4)] == ["* Depth", "1.00", "12.0", "+12.0"]
    assert panel.rows["sampen"].font(1).strikeOut()
    for order, first in (
        (Qt.SortOrder.AscendingOrder, "sampen"),
        (Qt.SortOrder.DescendingOrder, "depth"),
    ):
        panel.table.sortByColumn(2, order)
        assert [panel.table.topLevelItem(n).index_id for n in (0, 2)] == [first, "muscle"]


def test_training_caveats_know_the_patient():
    seen, other = Recording(np.arange(500.0), 125), Recording(np.ones(500), 125)
    weights = [Weights("depth", {}, (TrainingCase.of(seen),))]
    assert training_caveats(seen, weights)["depth"] == SEEN
    assert "depth" not in training_caveats(other, weights)
