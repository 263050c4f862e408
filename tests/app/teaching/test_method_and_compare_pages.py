"""The method and compare pages of the Teaching screen, and the work behind them."""

import numpy as np
import pytest

from depthscope.app.teaching.compare_page import ComparePage
from depthscope.app.teaching.method_page import STEPS, MethodPage
from depthscope.app.teaching.page import Material
from depthscope.processing.case import Case
from depthscope.processing.dsp import ensembles
from depthscope.processing.dsp.emd import BACKENDS
from depthscope.processing.dsp.filters import FILTERS, emd_fft_filter
from depthscope.processing.engine.engine import Engine, analyze
from depthscope.processing.errors import InputError
from depthscope.processing.record.stages import Stages
from depthscope.processing.recording import Recording
from depthscope.processing.teaching.charts import Absent, Chart, Surface
from depthscope.processing.teaching.comparisons import compare_filters
from depthscope.processing.teaching.excerpt import Excerpt
from depthscope.processing.teaching.method import (
    Decompositions,
    Recipe,
    Walkthrough,
    amplitude_spectra,
    edge_error,
)
from depthscope.widgets.hilbert.view import Camera, HilbertView
from depthscope.widgets.worker import wait_for_workers


def tone(hz, seconds=8):
    return np.sin(2 * np.pi * hz * np.arange(seconds * 125) / 125)


def case_of(eeg):
    case = Case.of(Recording(eeg, 125))
    Engine(case, spectra=False).finish()
    return case


def sheet_of(case, step, at_s=65, **recipe):
    excerpt = Excerpt.ending(case, at_s)
    return Walkthrough(excerpt, Recipe(**recipe), Decompositions(), lambda _: None).sheet(step)


@pytest.fixture
def open_page(qtbot, recording):
    def make(kind, stages=None):
        material = Material()
        material.show_case(recording, case_of(recording.eeg), stages, 65)
        page = kind(material)
        qtbot.addWidget(page)
        page.resize(1200, 600)
        page.show()
        return page

    return make


@pytest.fixture
def figures(qtbot):
    def wait(page):
        qtbot.waitUntil(lambda: page.ready, timeout=120_000)
        return [figure for column in page.figures.sheet.columns for figure in column]

    return wait


def test_spectra_give_a_tone_its_amplitude():
    frequency_hz, amplitude = amplitude_spectra(7 * tone(10)[None])
    assert (frequency_hz[amplitude.argmax()], amplitude.max()) == pytest.approx((10, 7))


def test_the_steps_show_the_real_filter_with_the_chosen_settings(recording):
    case, recipe = case_of(recording.eeg), {"band_hz": (4.0, 20.0), "modes": 2}
    eeg = case.analysed(25, 65)
    kept, cut = (chart.lines[0].y for chart in sheet_of(case, "cut", **recipe).columns[1])
    assert np.allclose(kept, emd_fft_filter(eeg, 125, trim=False, **recipe))
    assert np.allclose(kept + cut, eeg)
    result = sheet_of(case, "edges").columns[0][0].lines[1].y
    assert np.allclose(result[np.isfinite(result)], emd_fft_filter(eeg, 125))


def test_the_edge_effect_lies_in_the_edges():
    case = case_of(50 * tone(1.0125, 90))  # half a cycle out of step at the window's two ends
    error = np.abs(edge_error(Excerpt.ending(case, 65), (0.5, 32)))
    assert error.max() > 5 * error[625:-625].max()
    assert edge_error(Excerpt.ending(case, 40), (0.5, 32)) is None


def test_the_edges_step_sets_the_inverse_without_phase_beside_the_true_one():
    times_s = np.arange(5000) / 125
    true, comparator = sheet_of(case_of(20 * tone(2, 90) + 10 * tone(10, 90)), "edges").columns
    shown = np.nansum([line.y for line in comparator[1].lines], axis=0)
    cosines = sum(uv * np.cos(2 * np.pi * hz * times_s) for hz, uv in ((2, 20), (10, 10)))
    assert np.corrcoef(shown[625:-625], cosines[625:-625])[0, 1] > 0.98
    assert comparator[0].y.high == true[0].y.high
    assert not any("phase" in key for key in FILTERS)


def test_the_back_end_is_a_choice(open_page, figures, monkeypatch):
    calls, real = [], BACKENDS["emd-signal"]
    monkeypatch.setitem(BACKENDS, "emd-signal", lambda *given: calls.append(1) or real(*given))
    page = open_page(MethodPage)
    page.apply({"step": "modes"})
    native = figures(page)[0].lines[1].y
    assert not calls
    page.backend.setCurrentText("EMD-signal")
    assert np.allclose(figures(page)[0].lines[1].y, native)
    assert calls


def test_the_measures_are_those_of_the_engine(recording):
    table = analyze(recording, ["sampen", "alpha_beta_ratio"])
    title = compare_filters(Excerpt.ending(case_of(recording.eeg), 65)).columns[2][1].title
    entropy, ratio = table["sampen"][64], table["alpha_beta_ratio"][64]
    assert title == f"Sample entropy {entropy:.2f}, α+β ratio {ratio:.2f}"


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda x: x * np.nan, "no EEG"),
        (lambda x: x * 0 + 5, "flat"),
        (lambda x: x[:1000], "only 8 s"),
        (lambda x: x[:3125], "only 25 s"),
        (lambda x: np.where(np.arange(len(x)) // 500 == 10, np.nan, x), "No signal 4 s"),
    ],
)
def test_a_bad_window_is_explained_and_gets_no_measures(recording, spoil, words):
    case = case_of(spoil(recording.eeg))
    compared = compare_filters(Excerpt.ending(case, 65))
    for sheet in (compared, *(sheet_of(case, step) for step in STEPS)):
        assert words in (sheet.warning or sheet.columns[0][0].reason)
    assert not any(letter.isdigit() for letter in compared.columns[-1][-1].title)


def test_arrow_keys_walk_through_every_step(open_page, figures):
    page = open_page(MethodPage)
    assert not page.step(-1)
    for step in STEPS:
        assert page.part == step
        for figure in figures(page):
            assert isinstance(figure, Surface if step == "surface" else Chart)
            if isinstance(figure, Chart):
                assert "(" in figure.x.label
                assert "(" in (figure.scales or figure.y).label
        assert 2 <= page.words.text().count(". ") + 1 <= 3
        page.grab()
        assert page.step(1) == (step != "surface")


def test_controls_redraw_and_cannot_cross(open_page, figures):
    page = open_page(MethodPage)
    page.apply({"step": "cut", "band_hz": [2, 12], "modes": 3})
    page.low.setValue(30)
    assert figures(page)[0].title == "Kept: 11.5–12 Hz, up to mode 3"
    page.reset.click()
    assert (page.recipe, page.part) == (Recipe(), "cut")


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        (MethodPage, {"step": ["raw"]}),
        (MethodPage, {"band_hz": [32, 1]}),
        (MethodPage, {"band_hz": [1, float("nan")]}),
        (MethodPage, {"modes": True}),
        (MethodPage, {"method": "vmd"}),
        (MethodPage, {"backend": "matlab"}),
        (ComparePage, {"step": "raw"}),
        (ComparePage, {"after_filter": "no"}),
    ],
)
def test_bad_settings_are_refused_by_name(qapp, kind, settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        kind(Material()).apply(settings)


@pytest.mark.parametrize("leave", [lambda page: page.cancel.click(), lambda page: page.hide()])
def test_an_ensemble_shows_progress_and_stops(open_page, figures, qtbot, monkeypatch, leave):
    monkeypatch.setitem(ensembles.decompose.__kwdefaults__, "trials", 100_000)
    page = open_page(MethodPage)
    page.apply({"step": "modes", "method": "eemd"})
    qtbot.waitUntil(page.cancel.isVisible, timeout=20_000)
    assert page.progress.isVisible()
    assert not page.ready
    leave(page)
    assert len(figures(page)) == page.isVisible()
    assert wait_for_workers(20) == []
    assert not page.progress.isVisible()


def test_stages_share_a_scale_and_a_camera_and_a_missing_one_says_so(open_page, figures):
    page = open_page(ComparePage, Stages(45.0, None))
    before, trace, maintenance, _, recovery = figures(page)
    assert before.range_uv == maintenance.range_uv
    assert isinstance(recovery, Absent)
    assert "no “recovery” stage" in recovery.reason
    first, second = (view for view in page.figures.views if isinstance(view, HilbertView))
    first.set_camera(Camera(70, 50))
    assert second.camera == Camera(70, 50)
    page.side.setCurrentText("Before filtering")
    assert figures(page)[1].lines[0].y.std() > trace.lines[0].y.std()
    page.material.show_case(None, None, reason="Analysing")
    assert figures(page) == [Absent("", "Analysing")]
