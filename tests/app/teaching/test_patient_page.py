import numpy as np
import pytest

from depthscope.app.teaching.page import Material
from depthscope.app.teaching.patient_page import PatientPage
from depthscope.app.teaching.patient_source import HISTORY_S, PatientSource
from depthscope.processing.errors import InputError
from depthscope.processing.quality.artefacts import Artefact
from depthscope.processing.simulation.anaesthetic import Anaesthetic

PATIENCE_MS = 120_000


@pytest.fixture
def page(qtbot):
    result = PatientPage(Material())
    qtbot.addWidget(result, before_close_func=PatientPage.stop)
    result.resize(1264, 600)
    return result


def show(qtbot, page, **settings):
    page.apply(settings)
    page.show()
    qtbot.waitUntil(lambda: page.ready, timeout=PATIENCE_MS)


def test_source_follows_the_clock_and_marks_what_is_done():
    now = [0.0]
    source = PatientSource(Anaesthetic(), stimulus=True, clock=lambda: now[0])
    history = source.read()
    assert (len(history.eeg), history.events[0].text) == (HISTORY_S * 125, "Stimulus")
    source.speed, now[0] = 10, 0.4
    source.order(source.patient.give_bolus, "Bolus")
    block = source.read()
    assert (block.start, len(block.eeg)) == (len(history.eeg), 500)
    assert [(each.time_s, each.text) for each in block.events] == [(HISTORY_S, "Bolus")]
    source.paused, now[0] = True, 50.0
    assert source.read() is None
    source.paused, now[0] = False, 50.2
    assert len(source.read().eeg) == 250


def test_patient_starts_settled_and_answers_a_bolus(qtbot, page):
    show(qtbot, page, speed=30)
    assert "SIMULATED" in page.banner.text()
    assert "no guide to dosing" in page.banner.text()
    assert 35 < np.median(page.model.case.column("depth")[60:HISTORY_S]) < 60
    page.controls.bolus.click()
    qtbot.waitUntil(lambda: page.model.reading("suppression_ratio").value > 10, timeout=20_000)
    assert page.concentration.effect_site.yData[-1] > 4.5


def test_switches_reach_the_signal_and_reset_clears_them(qtbot, page):
    show(qtbot, page, drug="sevoflurane", artefacts=["mains"], speed=30)
    assert not page.controls.bolus.isEnabled()
    case = page.model.case
    assert case.artefacts[HISTORY_S - 5] & Artefact.MAINS.value
    page.controls.switches["lead_off"].click()
    qtbot.waitUntil(lambda: bool(case.artefacts[-1] & Artefact.FLAT.value), timeout=20_000)
    page.controls.reset.click()
    qtbot.waitUntil(lambda: page.ready, timeout=PATIENCE_MS)
    assert page.model.case is not case
    assert not (page.model.case.artefacts & (Artefact.MAINS | Artefact.FLAT).value).any()


def test_it_runs_only_while_visible(qtbot, page):
    assert page.pipeline is None
    show(qtbot, page, speed=30)
    page.hide()
    qtbot.wait(200)
    case = page.model.case
    held_s = case.duration_s
    qtbot.wait(200)
    assert case.duration_s == held_s
    page.show()
    qtbot.waitUntil(lambda: case.duration_s > held_s)


@pytest.mark.parametrize(
    "settings",
    [
        {"colour": 1}, {"drug": ["propofol"]}, {"age": 200}, {"dose": "1"}, {"speed": 0},
        {"artefacts": "mains"}, {"artefacts": ["ecg"]}, {"stimulus": "yes"},
    ],
)  # fmt: skip
def test_bad_setting_is_refused_and_changes_nothing(page, settings):
    page.apply({"drug": "ketamine"})
    with pytest.raises(InputError):
        page.apply(settings)
    assert page.controls.drug.currentData() == "ketamine"
