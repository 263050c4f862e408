"""Li's denoising experiment (2015, chapter 4): add known noise, and see how much comes off."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.case import Case
from depthscope.processing.case.inputs import Inputs
from depthscope.processing.dsp.denoisers import DENOISERS, denoise
from depthscope.processing.dsp.nonlocal_means import BANDWIDTH, PATCH, nonlocal_means
from depthscope.processing.dsp.wavelet_denoising import wavelet_threshold
from depthscope.processing.errors import Code, InputError
from depthscope.processing.recording import Recording
from depthscope.processing.study.experiments.common import (
    Result,
    clean_times,
    spread,
    text_table,
    write_table,
)
from depthscope.processing.study.experiments.figures import COLOURS, page

NEEDS_SCORE = False

WINDOW_S = 16
STATES = ("awake", "light", "deep", "unscored")
NOISES = ("white", "spikes", "mains", "mixed")
#: The middle one of every three of the thesis's 24 levels.
LEVELS = tuple(range(2, 24, 3))
METHODS = {**DENOISERS, "sym8_sure": "Wavelet threshold, sym8, SURE (a control)"}
SWEPT = ("plain", "stp", "masp")
BANDWIDTHS = (0.1, 0.18, BANDWIDTH, 0.35, 0.5)
PATCHES = (2, 5, 15, PATCH, 100)

_SETTINGS = [(h, PATCH) for h in BANDWIDTHS] + [(BANDWIDTH, patch) for patch in PATCHES]
_PUBLISHED_LEAD_DB = {"awake": 5.73, "light": 1.55, "deep": 0.81}
_SCORES = ("snr_gain_db", "mse_uv2", "prd_percent")


def make_noise(
    clean: Floats, rate_hz: float, kind: str, level: int, rng: np.random.Generator
) -> Floats:
    """Noise for `clean`. Levels 1 to 24 peak at 0.01 to 0.49 of its mean absolute amplitude.

    Spikes are single samples, one a second on average, and peak five times as high.
    """
    size = len(clean)
    spikes = np.zeros(size)
    places = rng.choice(size, max(1, round(size / rate_hz)), replace=False)
    spikes[places] = rng.uniform(-1, 1, len(places))
    white = rng.normal(size=size)
    parts = {
        "white": white / np.abs(white).max(),
        "spikes": 5 * spikes / np.abs(spikes).max(),
        "mains": np.sin(2 * np.pi * (50 * np.arange(size) / rate_hz + rng.random())),
    }
    shape = np.sum(list(parts.values()), axis=0) if kind == "mixed" else parts[kind]
    return np.interp(level, (1, 24), (0.01, 0.49)) * np.abs(clean).mean() * shape


def scores(clean: Floats, noisy: Floats, denoised: Floats) -> tuple[float, float, float]:
    """Gain in SNR in dB, mean squared error and percentage distortion (equations 4.4, 4.5, 4.7)."""
    error = float(np.mean((denoised - clean) ** 2))
    gain_db = 10 * np.log10(np.mean((noisy - clean) ** 2) / error)
    return gain_db, error, 100 * np.sqrt(error / np.mean(clean**2))


def _trials(clean: Floats, rate_hz: float, rng: np.random.Generator) -> Floats:
    """Shape (noises, levels, methods, scores)."""
    rows = []
    for kind, level in itertools.product(NOISES, LEVELS):
        noisy = clean + make_noise(clean, rate_hz, kind, level, rng)
        out = {method: denoise(noisy, method) for method in DENOISERS if method != "nlm_mix"}
        out["nlm_mix"] = (out["nlm"] + out["nlm_masp"]) / 2
        out["sym8_sure"] = wavelet_threshold(noisy, rule="sure")
        rows.append([scores(clean, noisy, out[method]) for method in METHODS])
    return np.reshape(rows, (len(NOISES), len(LEVELS), len(METHODS), len(_SCORES)))


def _sweep(clean: Floats, rate_hz: float, rng: np.random.Generator) -> Floats:
    """Gain in dB under the strongest mixed noise, shape (settings, variants)."""
    noisy = clean + make_noise(clean, rate_hz, "mixed", LEVELS[-1], rng)
    gains = [
        scores(clean, noisy, nonlocal_means(noisy, bandwidth=h, patch=patch, variant=variant))[0]
        for (h, patch), variant in itertools.product(_SETTINGS, SWEPT)
    ]
    return np.reshape(gains, (len(_SETTINGS), len(SWEPT)))


def measure(recording: Recording, case: Case) -> dict[str, np.ndarray]:
    """The trials on the middle clean window of each state that the case has."""
    times_s = clean_times(case, WINDOW_S, case.seconds, unbroken=True)
    bis = case.numeric("bis", times_s.astype(np.float64))
    masks = (bis >= 80, (bis >= 40) & (bis < 80), bis < 40, np.full(len(bis), np.isnan(bis).all()))
    rng = np.random.default_rng(0)
    states, trials, sweeps = [], [], []
    for state, mask in enumerate(masks):
        for window in Inputs(case).windows(spread(times_s[mask], 1), WINDOW_S):
            if np.ptp(window) > 0:
                clean, rate_hz = window - window.mean(), len(window) / WINDOW_S
                states.append(state)
                trials.append(_trials(clean, rate_hz, rng))
                sweeps.append(_sweep(clean, rate_hz, rng))
    if not states:
        raise InputError(
            f"The recording has no {WINDOW_S} s of unbroken, clean EEG.", Code.TOO_LITTLE_DATA
        )
    return {"state": np.array(states), "trials": np.array(trials), "sweep": np.array(sweeps)}


def _by_patient(results: Sequence[Result], key: str, state: int | None = None) -> Floats:
    """The mean over each patient's windows, of one state or of all; patients on the first axis."""
    windows: dict[int, list[Floats]] = {}
    for result in results:
        for own, values in zip(result["state"], result[key], strict=True):
            if state in (None, own):
                windows.setdefault(result.patient, []).append(values)
    return np.array([np.mean(each, axis=0) for each in windows.values()])


def write(results: Sequence[Result], folder: Path) -> str:
    groups = {"all": _by_patient(results, "trials")}
    for number, state in enumerate(STATES):
        if len(found := _by_patient(results, "trials", number)):
            groups[state] = found
    means = {name: group.mean(axis=0) for name, group in groups.items()}
    sine = 20 * np.sin(2 * np.pi * 60 * np.arange(WINDOW_S * 128) / 128)
    means["simulated sine"] = _trials(sine, 128, np.random.default_rng(0))
    cells = list(itertools.product(NOISES, LEVELS, METHODS))
    write_table(
        folder / "denoise-gains.csv",
        ["signal", "patients", "noise", "level", "method", *_SCORES],
        (
            [name, len(groups.get(name, ())), *cell, *values]
            for name, mean in means.items()
            for cell, values in zip(cells, mean.reshape(len(cells), -1), strict=True)
        ),
        results,
    )
    _draw_gains(means, results, folder)
    _write_sweep(results, folder)
    return f"{_summary(means)}\n\n{_leads(groups)}"


def _leads(groups: dict[str, Floats]) -> str:
    """The lead of non-local means. As in the thesis, the three states count alike in its mean."""
    leads = {}
    for name, patients in groups.items():
        gains = patients[:, NOISES.index("mixed"), ..., 0].mean(axis=1)
        each = dict(zip(METHODS, gains.T, strict=True))
        leads[name] = each["nlm"] - (each["sym8"] + each["db16"]) / 2
    overall = leads.pop("all")
    rows: list[tuple] = [
        (name, len(lead), lead.mean(), _PUBLISHED_LEAD_DB.get(name, np.nan))
        for name, lead in leads.items()
    ]
    if leads.keys() >= _PUBLISHED_LEAD_DB.keys():
        both = [(leads[name].mean(), published) for name, published in _PUBLISHED_LEAD_DB.items()]
        rows.append(("mean of the three", "", *np.mean(both, axis=0)))
    return (
        "Lead in dB of non-local means over sym8 and db16, under mixed noise:\n"
        f"{text_table(['state', 'patients', 'lead', 'published'], rows)}\n"
        f"It is ahead in {(overall > 0).sum()} of {len(overall)} patients."
    )


def _summary(means: dict[str, Floats]) -> str:
    mixed, strong = NOISES.index("mixed"), np.array(LEVELS) >= 11
    gains = means["all"][..., 0]
    columns = {kind: gains[k].mean(axis=0) for k, kind in enumerate(NOISES)}
    columns["mixed, level 11 up"] = gains[mixed, strong].mean(axis=0)
    by_signal = {n: m[mixed, ..., 0].mean(axis=0) for n, m in means.items() if n != "all"}

    def table(named: dict[str, Floats]) -> str:
        return text_table(["method", *named], zip(METHODS, *named.values(), strict=True))

    return (
        "Gain in SNR in dB, mean over levels and patients. Below 0, a method did more harm than "
        f"the noise.\n{table(columns)}\n\nUnder mixed noise, by signal:\n{table(by_signal)}"
    )


def _draw_gains(means: dict[str, Floats], results: Sequence[Result], folder: Path) -> None:
    panels = [(f"EEG, {kind} noise", means["all"][k]) for k, kind in enumerate(NOISES)]
    panels += [
        (f"{name.capitalize()}, mixed noise", mean[NOISES.index("mixed")])
        for name, mean in means.items()
        if name != "all"
    ]
    title = "Gain in signal-to-noise ratio from each denoiser"
    with page(folder / "denoise-gains.png", title, results, len(panels) // 3 + 1, 3, 3.0) as axes:
        for axis, (name, values) in zip(axes, panels, strict=False):
            axis.axhline(0, color="grey", linewidth=0.8)
            for k, label in enumerate(METHODS.values()):
                style = "-" if label.startswith("Non-local") else "--"
                colour = COLOURS[k % len(COLOURS)]
                axis.plot(LEVELS, values[:, k, 0], style, color=colour, label=label)
            axis.set(title=name, xlabel="Noise level", ylabel="Gain (dB)", xticks=LEVELS)
        for axis in axes[len(panels) :]:
            axis.set_axis_off()
        axes[len(panels)].legend(*axes[0].get_legend_handles_labels(), loc="center")


def _write_sweep(results: Sequence[Result], folder: Path) -> None:
    gains = _by_patient(results, "sweep").mean(axis=0)
    write_table(
        folder / "denoise-settings.csv",
        ["bandwidth", "patch", *(f"{variant}_snr_gain_db" for variant in SWEPT)],
        ([*setting, *row] for setting, row in dict(zip(_SETTINGS, gains, strict=True)).items()),
        results,
    )
    sides = (
        ("Bandwidth h / mean absolute amplitude", BANDWIDTHS, BANDWIDTH, gains[: len(BANDWIDTHS)]),
        ("Patch half-width P (samples)", PATCHES, PATCH, gains[len(BANDWIDTHS) :]),
    )
    title = f"Settings of non-local means, under mixed noise of level {LEVELS[-1]}"
    with page(folder / "denoise-settings.png", title, results, 1, 2) as axes:
        for axis, (label, values, published, rows) in zip(axes, sides, strict=True):
            for variant, colour, row in zip(SWEPT, COLOURS, rows.T, strict=False):
                axis.plot(values, row, "o-", color=colour, label=variant)
            axis.axvline(published, color="grey", linestyle=":", label="published setting")
            axis.set(xlabel=label, ylabel="Gain (dB)")
            axis.legend()
