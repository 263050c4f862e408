"""Marks and the choice of lead, in the window."""

import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtWidgets import QApplication, QToolButton

from depthscope.app.window.request import Request
from depthscope.processing import open_case
from depthscope.processing.devices.emulation import Emulation
from depthscope.processing.events import Drug, DrugClass, EventOrigin, Milestone
from depthscope.processing.live.live_case import Connection, LiveCase
from depthscope.processing.record import formulary_file
from depthscope.widgets.readout import Readout

Key = Qt.Key


@pytest.fixture
def window(make_window, settle):
    window = make_window(still=True)
    window.open(Request(at_s=30))
    settle(window)
    window.activateWindow()
    return window


def press(qtbot, window, *keys):
    for key in keys:
        for each in key if isinstance(key, str) else [key]:
            qtbot.keyClick(window.focusWidget(), each)


def touch(qtbot, sheet, words):
    button = next(each for each in sheet.findChildren(QToolButton) if each.text() == words)
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton)


def marks(window):
    return [(each.time_s, each.data) for each in window.player.model.events]


def test_marking_correcting_and_undoing(qtbot, window, settle):
    marker = window.marker
    sheet = marker.ask()
    number = next(each for each in window.findChildren(Readout) if each.isVisible())
    place = QRect(number.mapTo(sheet.parentWidget(), QPoint()), number.size())
    assert not sheet.geometry().intersects(place)
    assert not sheet.geometry().intersects(window.alarms.bar.geometry())
    assert QApplication.activeModalWidget() is None
    assert min(each.height() for each in sheet.findChildren(QToolButton)) >= 44
    window.player.go_to(40)
    settle(window)
    press(qtbot, window, "4 mg ondansetron", Key.Key_Return)
    typed = (30, Drug("ondansetron", 4, "mg"))
    assert marks(window) == [typed]

    touch(qtbot, marker.ask(), "Propofol\n150 mg")
    assert marker.receipt.label.text() == "Marked Propofol 150 mg at 00:00:40"
    touch(qtbot, marker.receipt, "Change")
    for words in ("Less", "− 1 min", "Save"):
        touch(qtbot, marker.sheet, words)
    corrected = (0, Drug("propofol", 140, "mg"))
    assert marks(window) == [corrected, typed]
    touch(qtbot, marker.correct(), "Delete")
    assert marks(window) == [typed]
    touch(qtbot, marker.receipt, "Undo")
    assert marks(window) == [corrected, typed]

    qtbot.waitUntil(window.isActiveWindow)
    press(qtbot, window, "m", "intu", Key.Key_Down, Key.Key_Down, Key.Key_Space)
    assert marks(window)[-1] == (40, Milestone.INCISION)
    qtbot.keyClick(window.focusWidget(), Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    press(qtbot, window, "m", "3", Key.Key_Escape)
    assert (marks(window), marker.sheet) == ([corrected, typed], None)


def test_a_drug_that_is_added_is_kept_and_marked_with_its_class(qtbot, window, settings_path):
    window.marker.ask()
    dialog = window.marker.edit_list()
    dialog.add.click()
    dialog.name.setText("Gantacurium")
    dialog.drug_class.setCurrentText("Relaxant")
    dialog.amount.setValue(20)
    dialog.accept()
    touch(qtbot, window.marker.sheet, "Gantacurium\n20 mg")
    assert window.player.model.events[-1].drug.drug_class is DrugClass.RELAXANT
    qtbot.waitUntil((path := settings_path.with_name("drugs.json")).exists)
    assert formulary_file.load(path)[-1].name == "Gantacurium"


def test_the_chosen_lead_lasts_through_a_case_and_no_longer(window, settle):
    player, review = window.player, window.review
    player.model.lead_requested.emit("Fp2")
    player.go_to(20)
    window.screens.turn_to(review)
    settle(window)
    assert (player.record.lead_name, review.record.lead_name) == ("Fp2", "Fp2")
    review.model.lead_requested.emit("Fp1")
    settle(window)
    assert review.model.case is review.record.recorded_leads[0].case
    assert player.record.logged_lead == "Fp1"
    review.model.lead_requested.emit("Fp2")
    window.open(Request(at_s=20))
    settle(window)
    assert (player.record.lead_name, player.record.logged_lead) == ("Fp1", "")


def test_a_live_mark_that_is_undone_disarms_and_leaves_the_recording(
    make_window, qtbot, recording, written
):
    window = make_window(still=True)
    player, marker = window.player, window.marker
    with Emulation("bis", recording, speed=10) as monitor:
        window.monitoring.begin(live := LiveCase(Connection("bis", monitor.port)))
        qtbot.waitUntil(lambda: player.model.now_s > 2, timeout=60_000)
        record = player.record
        touch(qtbot, marker.ask(), "Fentanyl\n100 µg")
        touch(qtbot, marker.ask(), "Incision")
        qtbot.waitUntil(lambda: record.alarms._rules.armed, timeout=60_000)
        marker.undo_action.trigger()
        qtbot.waitUntil(lambda: not record.alarms._rules.armed)
        player.model.lead_requested.emit(other := record.leads[1].name)
        qtbot.waitUntil(lambda: player.model.reading("depth").current, timeout=60_000)
        assert player.model.case is record.recorded_leads[1].case
        window.monitoring.end()
        written(window)
    saved = open_case(live.status.recording)
    own = [each.text for each in saved.events if each.origin is EventOrigin.USER]
    assert own == ["Fentanyl 100 µg", f"Depth from lead {other}"]
    assert saved.logged_lead == other
