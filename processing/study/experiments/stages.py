"""The experiment of Shih et al. (Entropy 2015): two indices, three filters and three stages.

Beside the filters stands a comparator: the EMD+FFT filter with an inverse FFT that lacks the phase.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.case import ANALYSIS_HZ, Case
from depthscope.processing.case.inputs import Inputs
from depthscope.processing.dsp.emd import emd
from depthscope.processing.dsp.entropy import sample_entropy
from depthscope.processing.dsp.filters import (
    BAND_HZ,
    EDGE_S,
    FILTERS,
    MODES,
    filter_modes,
    modes_without_phase,
)
from depthscope.processing.dsp.samples import trim_edges
from depthscope.processing.dsp.spectra import alpha_beta_ratio
from depthscope.processing.engine.engine import Engine
from depthscope.processing.errors import Code, InputError
from depthscope.processing.files.safe_text import printable
from depthscope.processing.indices.shih import WINDOW_S
from depthscope.processing.record.notes import load_notes
from depthscope.processing.record.stages import NAMES, Stages, propose_stages
from depthscope.processing.recording import Recording
from depthscope.processing.study.anova import LEVEL, Anova, one_way
from depthscope.processing.study.cohort import positions_by_patient
from depthscope.processing.study.experiments.common import (
    Result,
    clean_times,
    spread,
    text_table,
    write_table,
)
from depthscope.processing.study.experiments.figures import COLOURS, page

NEEDS_SCORE = False
FILTER_IDS = ("none", "standard", "emd_fft")
COMPARATOR_ID = "no_phase"
MEASURES = {"alpha_beta_ratio": "α+β ratio", "sampen": "Sample entropy", "bis": "BIS"}
_STEP_S = WINDOW_S - 2 * EDGE_S
_MOST_WINDOWS = 60
_FREQUENCY_HZ = np.fft.rfftfreq(round(_STEP_S * ANALYSIS_HZ), 1 / ANALYSIS_HZ)
_INDICES = ("alpha_beta_ratio", "sampen")
_LABELS = {**{key: FILTERS[key].name for key in FILTER_IDS}, COMPARATOR_ID: "EMD+FFT without phase"}
_COLOURS = dict(zip(_LABELS, (COLOURS[6], COLOURS[1], COLOURS[0], COLOURS[3]), strict=True))

# By measure and filter, the mean of each patient in each stage.
Series = dict[tuple[str, str], Floats]


def _mean(values: Floats) -> Floats:
    """Over the first axis, without the missing values; NaN if none is left."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0)


def _describe(values: Floats) -> tuple[int, float, float, float]:
    """Count, mean, standard deviation and standard error of the values that are there."""
    values = values[np.isfinite(values)]
    sd = float(values.std(ddof=1)) if len(values) > 1 else math.nan
    return len(values), float(_mean(values)), sd, sd / math.sqrt(max(len(values), 1))


def _stages_of(recording: Recording, case: Case) -> tuple[Stages, bool]:
    """The stages, and whether a person has marked them all."""
    notes = load_notes(recording)
    if notes.notice:
        recording.notices.append(notes.notice)
    if notes.stages and notes.stages.is_marked and notes.stages.spans(case.duration_s):
        return notes.stages, not notes.stages.proposed
    Engine(case, spectra=False, defaults=False).finish(["depth"])
    return propose_stages(case), False


def _times_within(case: Case, start_s: float, stop_s: float) -> Ints:
    """The ends of clean windows that lie wholly in that time, about a step apart or more."""
    times_s = clean_times(case, WINDOW_S, case.seconds)
    first_s = case.gate.clean[case.gate.spans(times_s, WINDOW_S)[0]]
    times_s = times_s[(first_s >= start_s) & (times_s <= stop_s)]
    return spread(times_s, min(math.ceil(len(times_s) / _STEP_S), _MOST_WINDOWS))


def _filtered(window: Floats) -> list[Floats]:
    """The middle of a window under each filter, and then under the comparator."""
    imfs, residue = emd(window, MODES)
    whole = (
        filter_modes(imfs, ANALYSIS_HZ, residue=residue),
        modes_without_phase(imfs, residue, ANALYSIS_HZ),
    )
    return [
        *(FILTERS[key].function(window, ANALYSIS_HZ) for key in ("none", "standard")),
        *(trim_edges(x, ANALYSIS_HZ) for x in whole),
    ]


def measure(recording: Recording, case: Case) -> dict[str, np.ndarray]:
    """Means with a row for each stage and a column for each filter; NaN for a missing stage.

    The comparator's column has keys of its own, such as `sampen_no_phase`.
    """
    stages, marked = _stages_of(recording, case)
    spans = stages.spans(case.duration_s)
    if not spans:
        raise InputError(
            "Its signal suggests no stages; mark them on the review screen.", Code.TOO_LITTLE_DATA
        )
    shape = (len(NAMES), len(_LABELS))
    arrays: dict[str, np.ndarray] = {
        "sampen": np.full(shape, np.nan),
        "alpha_beta_ratio": np.full(shape, np.nan),
        "amplitude_uv": np.full((*shape, len(_FREQUENCY_HZ)), np.nan),
        "bis": np.full(len(NAMES), np.nan),
        "windows": np.zeros(len(NAMES), np.int64),
        "spans_s": np.array([spans.get(name, (np.nan, np.nan)) for name in NAMES]),
        "marked": np.array(marked),
    }
    for name, (start_s, stop_s) in spans.items():
        row = NAMES.index(name)
        arrays["bis"][row] = _mean(case.numeric("bis", np.arange(start_s, stop_s)))
        windows = list(Inputs(case).windows(_times_within(case, start_s, stop_s), WINDOW_S))
        arrays["windows"][row] = len(windows)
        filtered = np.array([_filtered(window) for window in windows])
        for column in range(len(_LABELS) if windows else 0):
            x = filtered[:, column]
            at = row, column
            arrays["sampen"][at] = _mean(np.array([sample_entropy(each) for each in x]))
            arrays["alpha_beta_ratio"][at] = _mean(alpha_beta_ratio(x, ANALYSIS_HZ))
            arrays["amplitude_uv"][at] = _mean(2 * np.abs(np.fft.rfft(x)) / x.shape[1])
    if not arrays["windows"].any():
        raise InputError(
            f"None of its stages holds {WINDOW_S} s of clean EEG.", Code.TOO_LITTLE_DATA
        )
    for key in (*_INDICES, "amplitude_uv"):
        arrays[key], arrays[f"{key}_{COMPARATOR_ID}"] = arrays[key][:, :-1], arrays[key][:, -1]
    return arrays


def _under(result: Result, key: str, filter_id: str) -> Floats:
    """A case's row for each stage under one filter, or under the comparator if it has that."""
    if filter_id != COMPARATOR_ID:
        return result[key][:, FILTER_IDS.index(filter_id)] if filter_id else result[key]
    return result.arrays.get(f"{key}_{COMPARATOR_ID}", np.nan * result[key][:, 0])


def _by_patient(results: Sequence[Result], key: str, filter_id: str = "") -> Floats:
    """A row for each patient, so that copies of one count once."""
    values = np.array([_under(result, key, filter_id) for result in results])
    groups = positions_by_patient([result.patient for result in results])
    return np.array([_mean(values[list(own)]) for own in groups])


def _series(results: Sequence[Result]) -> Series:
    series = {(key, own): _by_patient(results, key, own) for key in _INDICES for own in FILTER_IDS}
    if np.isfinite(bis := _by_patient(results, "bis")).any():
        series["bis", ""] = bis
    for key in _INDICES:
        series[key, COMPARATOR_ID] = _by_patient(results, key, COMPARATOR_ID)
    return series


def _p_text(p: float) -> str:
    return "" if math.isnan(p) else "<0.0001" if p < 1e-4 else f"{p:.4f}"


def _write_cases(results: Sequence[Result], folder: Path) -> None:
    def write_rows(name: str, columns: Sequence[str], cells: Sequence[Sequence[object]]) -> None:
        added = [f"{stage}_{COMPARATOR_ID}" for stage in NAMES if name in _INDICES]
        rows = [
            (
                r.name,
                r.patient + 1,
                *own,
                r.simulated,
                *(_under(r, name, COMPARATOR_ID) if added else ()),
            )
            for r, own in zip(results, cells, strict=True)
        ]
        heading = ("case", "patient", *columns, "simulated", *added)
        write_table(folder / f"stages-{name}.csv", heading, rows, results, added=len(added))

    by_filter = [f"{stage}_{filter_id}" for stage in NAMES for filter_id in FILTER_IDS]
    for key in MEASURES:
        write_rows(key, NAMES if key == "bis" else by_filter, [[*r[key].ravel()] for r in results])
    facts = [f"{stage}_{fact}" for stage in NAMES for fact in ("start_s", "stop_s", "windows")]
    cells = [
        ["notes" if r["marked"] else "proposed", *np.c_[r["spans_s"], r["windows"]].ravel()]
        for r in results
    ]
    write_rows("cases", ["stages_from", *facts], cells)


def _write_statistics(
    results: Sequence[Result], series: Series, tests: dict[tuple[str, str], Anova], folder: Path
) -> None:
    means = [
        (*key, stage, *_describe(column))
        for key, values in series.items()
        for stage, column in zip(NAMES, values.T, strict=True)
    ]
    heading = ["measure", "filter", "stage", "patients", "mean", "sd", "sem"]
    write_table(folder / "stages-means.csv", heading, means, results)
    pairs = [
        (*key, t.f, t.df_between, t.df_within, t.p, NAMES[a], NAMES[b], x.difference, x.q, x.p)
        for key, t in tests.items()
        for (a, b), x in t.pairs.items()
    ]
    heading = ["measure", "filter", "f", "df_between", "df_within", "anova_p"]
    heading += ["stage", "other_stage", "difference", "q", "p"]
    write_table(folder / "stages-tests.csv", heading, pairs, results)


def _error_bars(axes: Any, values: Floats, offset: float, **style: Any) -> Any:
    _, means, _, errors = zip(*map(_describe, values.T), strict=True)
    return axes.errorbar(np.arange(len(NAMES)) + offset, means, errors, capsize=4, **style)


def _draw_means(results: Sequence[Result], series: Series, folder: Path) -> None:
    title = "The three stages: mean of the patients ± standard error"
    keys = [key for key in MEASURES if any(key == own for own, _ in series)]
    with page(folder / "stages-means.png", title, results, 1, len(keys), 4.2) as panels:
        for axes, key in zip(panels, keys, strict=True):
            if key == "bis":
                _error_bars(axes, series[key, ""], 0, c=COLOURS[2], marker="o")
                axes.set_ylim(0, 100)
            else:
                for k, (filter_id, colour) in enumerate(_COLOURS.items()):
                    style = {"c": colour, "marker": "os^D"[k], "label": _LABELS[filter_id]}
                    style["ls"] = "--" if filter_id == COMPARATOR_ID else "-"
                    _error_bars(axes, series[key, filter_id], 0.05 * (k - 1.5), **style)
                low, high = axes.get_ylim()
                axes.set_ylim(low, high + 0.3 * (high - low))  # room for the legend
                axes.legend(frameon=False, loc="upper left")
            counts = np.isfinite(series[key, "" if key == "bis" else "none"]).sum(axis=0)
            labels = [f"{name}\nn = {n}" for name, n in zip(NAMES, counts, strict=True)]
            axes.set_xticks(range(len(NAMES)), labels)
            axes.set(title=MEASURES[key], xlim=(-0.3, len(NAMES) - 0.7))


def _draw_spectra(results: Sequence[Result], folder: Path) -> None:
    title = "What each filter leaves: amplitude spectrum of 30 s, mean of the patients"
    spectra = np.stack([_mean(_by_patient(results, "amplitude_uv", key)) for key in _LABELS], 1)
    top_uv = 2 * np.nanmax(spectra[..., 1:])
    with page(folder / "stages-spectra.png", title, results, 1, len(NAMES), 4.2) as panels:
        for axes, stage, rows in zip(panels, NAMES, spectra, strict=True):
            axes.set(title=stage.capitalize(), xlabel="Hz", ylabel="µV")
            axes.set(xlim=(0, ANALYSIS_HZ / 2), ylim=(top_uv / 1e4, top_uv), yscale="log")
            if np.isnan(rows).all():
                axes.text(0.5, 0.5, "No clean window", ha="center", transform=axes.transAxes)
                continue
            axes.axvspan(*BAND_HZ, color="0.94", lw=0)
            for (filter_id, colour), row in zip(_COLOURS.items(), rows, strict=True):
                axes.plot(_FREQUENCY_HZ, row, c=colour, lw=0.7, label=_LABELS[filter_id])
            axes.legend(frameon=False)


def _summary(results: Sequence[Result], series: Series, tests: dict[tuple[str, str], Anova]) -> str:
    rows = []
    for (key, filter_id), values in series.items():
        cells, test, digits = [], tests[key, filter_id], 1 if key == "bis" else 3
        for count, mean, sd, _ in map(_describe, values.T):
            text = f"{mean:.{digits}f}" + (f" ± {sd:.{digits}f}" if count > 1 else "")
            cells.append(f"{text} ({count})" if count else "-")
        differing = [f"{a + 1}-{b + 1}" for (a, b), pair in test.pairs.items() if pair.differs]
        found = "-" if math.isnan(test.p) else " ".join(differing) or "none"
        rows.append([key, filter_id, *cells, _p_text(test.p) or "-", found])
    stages = [f"{number} {name}" for number, name in enumerate(NAMES, 1)]
    lines = [
        text_table(["measure", "filter", *stages, "ANOVA p", "differ"], rows),
        "",
        f"Mean ± SD (patients). Stages differ at p < {LEVEL} by Student-Newman-Keuls.",
        f"{COMPARATOR_ID} is a comparator, not a filter: EMD+FFT with an inverse FFT that lacks "
        "the phase. That the paper did this is an inference.",
    ]
    if all(math.isnan(test.p) for test in tests.values()):
        lines.append("The tests need two stages with at least 2 patients each.")
    if proposed := sum(not result["marked"] for result in results):
        lines.append(
            f"In {proposed} of {len(results)} cases the stages were proposed from BIS or the depth "
            "index, so that score differs between them by construction."
        )
    for k, stage in enumerate(NAMES):
        if names := [printable(r.name) for r in results if not r["windows"][k]]:
            lines.append(f"No clean {WINDOW_S} s window in '{stage}': {', '.join(names)}.")
    return "\n".join(lines)


def write(results: Sequence[Result], folder: Path) -> str:
    """The paper's Tables 1-4 and Figures 11 and 12."""
    series = _series(results)
    tests = {key: one_way(list(values.T)) for key, values in series.items()}
    _write_cases(results, folder)
    _write_statistics(results, series, tests, folder)
    _draw_means(results, series, folder)
    _draw_spectra(results, folder)
    return _summary(results, series, tests)
