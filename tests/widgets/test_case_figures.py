import shutil

import numpy as np
import pytest
from PySide6.QtCore import Qt
from scipy.io import savemat

from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.recording import Numeric, Recording
from depthscope.widgets.review.agreement_panel import AgreementPanel
from depthscope.widgets.review.case_list import CaseList
from depthscope.widgets.review.summary_panel import SummaryPanel

PATIENCE_MS = 120_000


@pytest.fixture
def show(qtbot):
    def make(kind):
        widget = kind(None)
        qtbot.addWidget(widget)
        widget.resize(340, 330)
        with qtbot.waitExposed(widget):
            widget.show()
        return widget

    return make


def cells(tree, column):
    return [tree.topLevelItem(row).text(column) for row in range(tree.topLevelItemCount())]


def test_summary_follows_the_selection_and_jumps_by_keyboard(qtbot, show):
    bis = Numeric(np.arange(200) + 1.0, np.repeat([50.0, 20.0], [150, 50]))
    case = Case.of(Recording(np.full(200 * 125, np.nan), 125, numerics={"bis": bis}))
    panel = show(SummaryPanel)
    panel.show_case(case, None)
    assert "By BIS" in panel.heading.text()
    assert [label.text() for label in panel.rows["Below 40"]] == ["00:00:50", "25 %"]
    assert (panel.width(), panel.height()) == (340, 330)
    panel.episodes.setCurrentItem(panel.episodes.topLevelItem(0))
    with qtbot.waitSignal(panel.jump_requested) as jump:
        qtbot.keyClick(panel.episodes, Qt.Key.Key_Return)
    assert jump.args == [150]
    panel.show_case(case, (0, 100))
    qtbot.waitUntil(lambda: panel.ready)
    assert cells(panel.episodes, 0) == ["None"]
    panel.show_case(None, None)
    assert panel.summary is None
    assert not panel.bar.isVisible()


def test_agreement_waits_for_its_index_and_gives_no_error_off_the_scale(qtbot, show, recording):
    case, panel = Case.of(recording), show(AgreementPanel)
    engine = Engine(case)
    engine.finish()
    panel.show_case(case, None)
    error = np.nanmean(np.abs(case.column("depth")[4:85:5] - 47))
    assert panel.figures["Mean absolute error"].text() == f"{error:.1f}"
    assert "no shift" in panel.message.text()
    assert panel.states.counts[2].sum() == len(panel.result.bis)
    first = panel.result
    panel.show_case(case, None)
    panel.refresh()
    assert panel.result is first

    with qtbot.waitSignal(panel.index_wanted) as wanted:
        panel.index_choice.setCurrentText("Muscle")
    assert wanted.args == ["muscle"]
    assert (panel.result, panel.message.text()) == (None, "Computing Muscle: 0 %")
    engine.finish(["muscle"])
    panel.show_case(case, None)
    qtbot.waitUntil(lambda: panel.ready)
    assert panel.scatter.isVisible()
    for hidden in (panel.figures["Bias"], panel.bland_altman, panel.states):
        assert not hidden.isVisible()
    panel.set_caveat("<b>Seen</b>")
    assert panel.caveat.isVisible()
    assert panel.caveat.textFormat() == Qt.TextFormat.PlainText


@pytest.fixture
def folder(tmp_path, recording):
    folder = tmp_path / "cases"
    folder.mkdir()
    for name, seconds in (("case10", 30), ("case2", 90)):
        savemat(folder / f"{name}.mat", {"EEG": recording.eeg[: seconds * 125]})
    (folder / "broken.mat").write_bytes(b"\0\1\2" * 50)
    return folder


def test_case_list_sorts_with_blanks_last_and_opens_by_keyboard(qtbot, show, folder):
    cases = show(CaseList)
    cases.open_folder(folder, {"rate_hz": 125})
    qtbot.waitUntil(lambda: not cases.busy, timeout=PATIENCE_MS)
    assert cases.status.text() == "cases: 3 recordings, 1 not read"
    assert cells(cases.table, 0) == ["broken.mat", "case2.mat", "case10.mat"]
    assert "broken.mat" in cells(cases.table, 9)[0]
    cases.actions()[1].trigger()
    assert cells(cases.table, 1) == ["00:00:30", "00:01:30", "Not read"]
    cases.actions()[1].trigger()
    assert cells(cases.table, 1) == ["00:01:30", "00:00:30", "Not read"]
    qtbot.keyClick(cases.table, Qt.Key.Key_Home)
    with qtbot.waitSignal(cases.case_chosen) as chosen:
        qtbot.keyClick(cases.table, Qt.Key.Key_Return)
    assert chosen.args == [folder / "case2.mat"]


def test_case_list_cancels_and_names_a_missing_folder(qtbot, show, folder):
    cases = show(CaseList)
    cases.open_folder(folder, {})
    cases.cancel_button.click()
    assert not cases.busy
    assert "stopped" in cases.status.text()
    cases.open_folder(folder / "gone", {})
    qtbot.waitUntil(lambda: not cases.busy, timeout=PATIENCE_MS)
    assert "Cannot search" in cases.status.text()


def test_case_list_marks_a_training_case(qtbot, show, shared, tmp_path):
    shutil.copy(shared / "ntuh" / "case5.mat", tmp_path / "renamed.mat")
    cases = show(CaseList)
    cases.open_folder(tmp_path, {})
    qtbot.waitUntil(lambda: not cases.busy, timeout=PATIENCE_MS)
    assert "training set" in cells(cases.table, 9)[0]
