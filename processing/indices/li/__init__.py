"""The indices of Li's thesis (University of Southern Queensland, 2015), and their features."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from depthscope.processing.indices.base import Fitting, Index, deferred
from depthscope.processing.indices.epochs import LI_STEP_S as STEP_S
from depthscope.processing.indices.epochs import LI_WINDOW_S as WINDOW_S

_index = partial(
    Index,
    window_s=WINDOW_S,
    step_s=STEP_S,
    citation="Li, doctoral thesis, University of Southern Queensland 2015",
    family="Li 2015",
)
_on_bis_scale = partial(_index, unit="", range=(0.0, 100.0), decimals=0, on_bis_scale=True)
_stream = partial(deferred, f"{__name__}.stream")
_formulas = partial(deferred, f"{__name__}.formulas")


def _fitted(
    index_id: str, name: str, formula: Callable, fit: Callable, summary: str, needs_hz: float = 0.0
) -> Index:
    return _on_bis_scale(
        id=index_id,
        name=name,
        summary=summary,
        start=lambda inputs: _stream("start_index")(inputs, formula(inputs.model(index_id))),
        fitting=Fitting(prepare=_stream("prepare"), train=fit, check=formula),
        needs_hz=needs_hz,
    )


def _printed(index_id: str, name: str, formula: Callable, needs_hz: float = 0.0) -> Index:
    return _on_bis_scale(
        id=f"{index_id}_printed",
        name=f"{name} as printed",
        summary=f"The {name} with the thesis's own coefficients, which belong to "
        "another amplifier.",
        start=lambda inputs: _stream("start_printed")(inputs, index_id, formula),
        needs_hz=needs_hz,
    )


def _feature(
    id: str, name: str, span: tuple[float, float], column: int, summary: str, needs_hz: float = 0.0
) -> Index:
    return _index(
        id=id,
        name=name,
        unit="",
        range=span,
        decimals=3,
        needs_hz=needs_hz,
        summary=summary,
        start=lambda inputs: _stream("start_index")(inputs, lambda rows: rows[:, column]),
    )


INDICES = (
    _fitted(
        "t_index",
        "T index",
        _formulas("t_formula"),
        _formulas("fit_t"),
        "Permutation entropy of 21.5-30 Hz, adjusted by beta mobility and complexity.",
    ),
    _fitted(
        "s_index",
        "S index",
        _formulas("s_formula"),
        _formulas("fit_s"),
        "A line through the difference-plot areas of seven bands.",
        62.0,
    ),
    _fitted(
        "i_index",
        "I index",
        _formulas("i_formula"),
        _formulas("fit_i"),
        "A line through running means of gamma plot area and beta entropy.",
        62.0,
    ),
    _fitted(
        "ti_index",
        "TI index",
        _formulas("ti_formula"),
        _formulas("fit_ti"),
        "The T and I indices joined into one.",
        62.0,
    ),
    _printed("t_index", "T index", _formulas("t_formula")),
    _printed("i_index", "I index", _formulas("i_formula"), 62.0),
    _feature(
        "beta_permutation_entropy",
        "β permutation entropy",
        (1.7, 1.8),
        0,
        "How evenly the rank patterns of the 21.5-30 Hz band occur, in nats.",
    ),
    _feature(
        "beta_mobility",
        "β mobility",
        (0.6, 1.3),
        1,
        "The mean frequency of the 13-30 Hz band, in about radians a sample.",
    ),
    _feature(
        "beta_lempel_ziv",
        "β Lempel-Ziv complexity",
        (0.5, 0.9),
        2,
        "How seldom the power of the 13-30 Hz band repeats its own patterns.",
    ),
    _feature(
        "gamma_difference_plot",
        "γ difference plot",
        (0.0, 10.0),
        12,
        "The size of the logarithm of the area that successive steps above 30 Hz cover.",
        needs_hz=62.0,
    ),
)
