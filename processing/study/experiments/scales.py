"""Liu et al. 2015, figures 8 and 9 and table 1: entropy and networks, scale by scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.stats import ttest_rel

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.case import Case
from depthscope.processing.case.inputs import Inputs
from depthscope.processing.dsp.memd import middle_modes
from depthscope.processing.dsp.multiscale import SCALES, multiscale_entropy
from depthscope.processing.errors import Code, InputError
from depthscope.processing.indices import liu_model
from depthscope.processing.indices.liu import FILTERED_SCALES, WINDOW_S
from depthscope.processing.indices.models.regression import predictor
from depthscope.processing.record.stages import propose_stages
from depthscope.processing.recording import Recording
from depthscope.processing.study.experiments import common
from depthscope.processing.study.experiments.common import Result
from depthscope.processing.study.experiments.figures import COLOURS, page
from depthscope.processing.study.statistics import pearson

NEEDS_SCORE = True

_SIGNALS = ("raw", "filtered")
_STAGES = ("awake", "maintenance")
_AWAKE_SCORE = 80
_WINDOWS = 80
_STAGE_WINDOWS = 6
_FOLDS = 4

Networks = dict[tuple[str, str], tuple[float, float]]


def stage_times(case: Case, most: int) -> dict[str, Ints]:
    """Ends of clean windows: "awake" before induction with a score from 80, and "maintenance"."""
    times_s = common.clean_times(case, WINDOW_S, case.seconds, scored=True)
    spans = propose_stages(case).spans(case.duration_s)
    induction_s = spans.get("before", (0.0, 0.0 if spans else math.inf))[1]
    start_s, stop_s = spans.get("maintenance", (0.0, 0.0))
    masks = (
        (times_s <= induction_s) & (case.numeric("bis", times_s) >= _AWAKE_SCORE),
        (times_s >= start_s + WINDOW_S) & (times_s <= stop_s),
    )
    return {name: common.spread(times_s[m], most) for name, m in zip(_STAGES, masks, strict=True)}


def mean_and_sd(rows: Floats) -> tuple[Floats, Floats]:
    """Of each column's finite values; NaN where there are too few."""
    valid = np.ma.masked_invalid(rows if len(rows) else np.full((1, rows.shape[1]), np.nan))
    return valid.mean(axis=0).filled(np.nan), valid.std(axis=0, ddof=1).filled(np.nan)


def by_patient(results: Sequence[Result], rows: Sequence[Floats]) -> Floats:
    """One row for each patient, from one for each case."""
    patients, table = np.array([result.patient for result in results]), np.array(rows)
    return np.array([mean_and_sd(table[patients == each])[0] for each in np.unique(patients)])


def _entropies(case: Case, times_s: Ints) -> Floats:
    windows = Inputs(case).windows(times_s, WINDOW_S)
    rows = [[multiscale_entropy(x), multiscale_entropy(middle_modes(x))] for x in windows]
    return np.reshape(rows, (len(times_s), len(_SIGNALS) * len(SCALES)))


def measure(recording: Recording, case: Case) -> dict[str, np.ndarray]:
    times_s = common.clean_times(case, WINDOW_S, _WINDOWS, scored=True)
    entropies = _entropies(case, times_s)
    finite = np.isfinite(entropies).all(axis=1)
    if not finite.any():
        raise InputError(
            f"{recording.name} has no {WINDOW_S} s of clean EEG with a score.", Code.TOO_LITTLE_DATA
        )
    arrays = {"entropies": entropies[finite], "score": case.numeric("bis", times_s[finite])}
    for stage, ends_s in stage_times(case, _STAGE_WINDOWS).items():
        arrays[stage] = mean_and_sd(_entropies(case, ends_s))[0]
    return arrays


def _unseen_r(results: Sequence[Result], columns: Sequence[int]) -> tuple[float, float]:
    """Mean and SD of r over the patients, each scored by a network that never saw them."""
    tested, r = [], []
    for training, test in common.folds(results, _FOLDS):
        x = np.vstack([result["entropies"][:, columns] for result in training])
        model = liu_model.fit(x, np.hstack([result["score"] for result in training]))
        predict = predictor(model, len(columns))
        for result in test:
            values = np.clip(predict(result["entropies"][:, columns]), 0, 100)
            tested.append(result)
            r.append(np.array([pearson(values, result["score"])]))
    mean, sd = mean_and_sd(by_patient(tested, r))
    return float(mean[0]), float(sd[0])


def _networks(results: Sequence[Result]) -> Networks:
    networks = {}
    for number, signal in enumerate(_SIGNALS):
        columns = [number * len(SCALES) + k for k in range(len(SCALES))]
        for scale in SCALES:
            networks[signal, str(scale)] = _unseen_r(results, columns[scale - 1 : scale])
            networks[signal, f"1 to {scale}"] = _unseen_r(results, columns[:scale])
        networks[signal, f"2 to {SCALES[-1]}"] = _unseen_r(results, columns[1:])
    for index_id in FILTERED_SCALES:
        networks["both", index_id] = _unseen_r(results, liu_model.recipe_columns(index_id))
    return networks


def _stage_table(results: Sequence[Result]) -> tuple[Floats, int]:
    """Each stage's mean and SD and the paired p, shape (signals, scales, 5), and the patients."""
    awake, asleep = (by_patient(results, [each[stage] for each in results]) for stage in _STAGES)
    paired = np.isfinite(awake + asleep).all(axis=1)
    awake, asleep, count = awake[paired], asleep[paired], int(paired.sum())
    p = ttest_rel(awake, asleep).pvalue if count > 1 else np.full(awake.shape[1], np.nan)
    table = np.column_stack([*mean_and_sd(awake), *mean_and_sd(asleep), p])
    return table.reshape(len(_SIGNALS), len(SCALES), -1), count


def _draw(path: Path, results: Sequence[Result], stages: Floats, networks: Networks) -> None:
    title = "Multiscale entropy, scale by scale (mean and SD over patients)"
    with page(path, title, results, 2, 2) as axes:
        for panel, signal, table in zip(axes, _SIGNALS, stages, strict=False):
            for k, stage in enumerate(_STAGES):
                mean, sd = table[:, 2 * k], table[:, 2 * k + 1]
                panel.errorbar(SCALES, mean, sd, marker="o", color=COLOURS[k], label=stage)
            marked = np.array(SCALES)[table[:, -1] < 0.05]
            top = panel.get_xaxis_transform()
            panel.plot(marked, 0 * marked + 0.98, "k*", transform=top, label="p < 0.05")
            panel.set(title=f"Entropy of the {signal} EEG", xlabel="Scale n", ylabel="nats")
        for panel, prefix in zip(axes[2:], ("", "1 to "), strict=True):
            for signal, colour in zip(_SIGNALS, COLOURS[2:], strict=False):
                mean, sd = np.array([networks[signal, f"{prefix}{s}"] for s in SCALES]).T
                panel.errorbar(SCALES, mean, sd, marker="o", color=colour, label=signal)
            inputs = "scales 1 to n" if prefix else "scale n alone"
            panel.set(title=f"Networks on {inputs}", xlabel="n", ylabel="r on unseen patients")
        for panel in axes:
            panel.set_xticks(SCALES)
            panel.margins(y=0.16)
            panel.legend(loc="lower center", ncols=3)


def write(results: Sequence[Result], folder: Path) -> str:
    networks, (stages, paired) = _networks(results), _stage_table(results)
    heading = ["signal", "scale", "awake", "awake_sd", "maintenance", "maintenance_sd", "p"]
    rows = [
        [signal, scale, *row, paired]
        for signal, table in zip(_SIGNALS, stages, strict=True)
        for scale, row in zip(SCALES, table, strict=True)
    ]
    common.write_table(folder / "scales-stages.csv", [*heading, "patients"], rows, results)
    lines = [[*key, *figures] for key, figures in networks.items()]
    columns = ["signal", "scales", "r", "r_sd"]
    common.write_table(folder / "scales-networks.csv", columns, lines, results)
    _draw(folder / "scales-entropy.png", results, stages, networks)
    shown = ("1", f"1 to {SCALES[-1]}", *FILTERED_SCALES)
    return "\n".join(
        [
            f"Entropy in the {paired} patients with both stages:",
            common.text_table(heading, [row[:-1] for row in rows if row[1] in (1, 5, 10, 20)], 3),
            "\nNetworks against the score, on unseen patients:",
            common.text_table(columns, [line for line in lines if line[1] in shown]),
        ]
    )
