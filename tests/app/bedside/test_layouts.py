"""The layouts of Bedside, and what is computed for each."""

import json
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt

from depthscope.processing.record.notebook import Notebook
from depthscope.processing.recording import Lead


def in_sight(screen):
    names = ("readout", "tiles", "traces", "hilbert", "trend", "handover")
    return {name for name in names if getattr(screen, name).isVisible()}


def test_the_number_stands_in_every_layout_and_beside_any_enlarged_panel(make_window, qapp):
    window = make_window()
    screen = window.screens.bedside
    for name, more in {
        "standard": {"traces", "hilbert"},
        "spectrum": {"traces"},
        "hilbert": {"traces", "hilbert"},
        "glance": set(),
    }.items():
        screen.set_layout(name)
        for panel in (*screen.panels, screen.handover):
            screen.toggle_enlarged(panel)
            qapp.processEvents()
            assert screen.readout.number.isVisible()
            assert panel.isVisible()
            assert panel.width() > 0.65 * screen.width()
            window.escape()
        assert in_sight(screen) == {"readout", "tiles", "trend"} | more
        assert (window.width(), window.height()) == (1280, 720)


def test_the_layout_and_its_hidden_panels_are_remembered(make_window):
    first = make_window()
    first.screens.bedside.set_layout("spectrum")
    for name in ("traces", "hilbert"):
        first.screens.bedside.toggle_panel(name)
    first.close()
    screen = make_window().screens.bedside
    assert in_sight(screen) == {"readout", "tiles", "hilbert", "trend"}
    screen.reset_layout()
    assert in_sight(screen) == {"readout", "tiles", "traces", "trend"}


def test_nothing_is_computed_for_hidden_panels(make_window, settle, recording):
    window = make_window(still=True)
    screen, model = window.screens.bedside, window.player.model
    screen.tiles.chooser.restore(["sampen"])
    screen.trend.chooser.restore(["depth", "alpha_beta_ratio"])
    for name in ("tiles", "traces", "hilbert", "time_axis"):
        screen.toggle_panel(name)
    window.player.play(Notebook(recording), 60)
    settle(window)
    assert screen.readout.number.text.isdigit()
    assert (model.snapshot.picture, model.terrain.relief) == (None, None)
    assert np.isnan([model.reading(each).value for each in ("sampen", "alpha_beta_ratio")]).all()
    screen.reset_layout()
    settle(window)
    assert model.snapshot.picture
    assert np.isfinite(model.reading("sampen").value)


def test_tiles_and_the_readouts_width_from_before_layouts_are_kept(make_window, settings_path):
    values = {
        "bedside.knows_depth": True,
        "bedside.choices": {"tiles": ["sampen", "muscle"]},
        "bedside.layout": {"top": [400, 600], "rows": [300, 300]},
    }
    settings_path.write_text(json.dumps({"version": 1, "values": values}))
    screen = make_window().screens.bedside
    assert screen.tiles.tiles["sampen"].isVisible()
    assert screen.tiles.alpha.isVisible()
    assert screen.readout.width() / screen.width() == pytest.approx(0.4, abs=0.02)


def test_no_click_on_a_tile_removes_it(make_window, qtbot):
    tiles = make_window().screens.bedside.tiles
    tiles.chooser.toggle_index("sef95")
    before = list(tiles.tiles)
    for tile in tiles.tiles.values():
        for child in tile.findChildren(type(tiles).__base__):
            qtbot.mouseClick(child, Qt.MouseButton.LeftButton)
    assert list(tiles.tiles) == before


@pytest.mark.parametrize(
    ("names", "labels"), [(("Fp2", "Fp1"), ("right", "left")), (("B", "A"), ("B", "A"))]
)
def test_two_leads_are_shown_and_either_can_give_the_number(
    make_window, settle, qtbot, recording, names, labels
):
    other = Lead(names[1], recording.eeg[::-1] / 2)
    window = make_window(still=True)
    window.player.play(Notebook(replace(recording, channel=names[0], other_leads=(other,))), 60)
    settle(window)
    screen, readout = window.screens.bedside, window.screens.bedside.readout
    lanes = [f"{kind}, {label}" for kind in ("Raw", "Filtered") for label in labels[::-1]]
    assert [lane.name for lane in screen.traces.canvas.lanes()] == lanes
    first, second = (window.player.model.snapshot.picture, window.player.model.snapshot.other_lead)
    assert np.std(second.filtered) / np.std(first.filtered) == pytest.approx(0.5, abs=0.1)
    assert readout.title.text() == f"Depth · {labels[0]}"
    name, number, _ = readout.lead.text().split()
    assert name == labels[1]
    readout.lead.fill_menu()
    next(each for each in readout.lead.choices.actions() if not each.isChecked()).trigger()
    settle(window)
    assert (readout.title.text(), readout.number.text) == (f"Depth · {name}", number.rstrip("?"))
    assert [lane.name for lane in screen.traces.canvas.lanes()] == lanes


def test_an_alarm_moves_nothing(make_window, settle, qapp, recording):
    from depthscope.app.bedside.alarm_display import STOPPED

    window = make_window(still=True)
    window.player.play(Notebook(recording), 60)
    settle(window)
    window.alarms.refresh()
    qapp.processEvents()
    before = window.screens.geometry(), window.top_bar.times.geometry()
    assert not window.alarms.bar.isVisible()
    window.alarms.stop()
    window.alarms.bar.show_alarms([STOPPED])
    qapp.processEvents()
    assert window.alarms.bar.messages.isVisible()
    assert window.alarms.bar.messages.width() > 280
    assert (window.screens.geometry(), window.top_bar.times.geometry()) == before
