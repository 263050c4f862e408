"""How well an index agrees with a reference score, in one case or a part of one.

An index is an array with the value for second i + 1 at position i, and NaN where it is blank. It is
scored at the reference's own readings. A shift of s seconds pairs a reading with the value that the
index had s seconds before it. Only numpy is loaded.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.recording import Numeric
from depthscope.processing.study import reassurance, statistics

SHIFTS_S = np.arange(61)
LEADS_S = np.arange(-60, 121)
# The peak of a weaker correlation, or of one among fewer pairs, says nothing about timing.
_LEAST_R_FOR_LEAD = 0.3
_LEAST_PAIRS_FOR_LEAD = 20

#: Most of r is the step from awake to asleep, so readings under this are also scored apart.
ANAESTHESIA_UNDER = 60
#: The end of each state's field names, in the order of `statistics.STATES`.
BANDS = tuple(state.replace("-", "_") for state in statistics.STATES)

Span = tuple[float, float]
WHOLE: Span = (0.0, math.inf)


@dataclass(frozen=True)
class Agreement:
    """The figures at one shift. Shares are 0-1, and errors are index minus reference.

    For an index that is not on the BIS scale, `states` is None, and those from `mae` on are NaN but
    for `r_under_60`. A name that ends in numbers is of the readings in that band of the reference.
    """

    readings: int
    pairs: int
    coverage: float
    #: Of the seconds in which the reference had no valid value, those in which the index had one.
    answers_without_reference: float
    r: float
    pk: float
    pk_states: float
    mae: float = math.nan
    rmse: float = math.nan
    bias: float = math.nan
    limit_low: float = math.nan
    limit_high: float = math.nan
    concordance: float = math.nan
    same_state: float = math.nan
    kappa: float = math.nan
    in_range: float = math.nan
    states: Ints | None = None
    r_under_60: float = math.nan
    mae_under_60: float = math.nan
    #: The score that `compare` was given as a rival, and its error at the same readings.
    constant: float = math.nan
    constant_mae_under_60: float = math.nan
    mae_80_100: float = math.nan
    mae_60_80: float = math.nan
    mae_40_60: float = math.nan
    mae_0_40: float = math.nan
    bias_80_100: float = math.nan
    bias_60_80: float = math.nan
    bias_40_60: float = math.nan
    bias_0_40: float = math.nan
    #: Of the seconds in which the reference says awake: those that reassure, and that have a value.
    reassuring: float = math.nan
    awake_with_value: float = math.nan
    #: Of the seconds in which it says anaesthetised, those that do not reassure.
    needless_doubt: float = math.nan


def paired(
    values: Floats, reference: Numeric, shift_s: float = 0, span_s: Span = WHOLE
) -> tuple[Floats, Floats]:
    """The index, NaN where blank, and the reference at each valid reading within `span_s`.

    A reading is left out if it, or its shifted time, is outside the recording.
    """
    times_s = reference.times_s
    seconds = np.floor(times_s - shift_s + 1e-6)
    kept = np.isfinite(reference.values) & (seconds >= 0) & (seconds <= len(values))
    kept &= (times_s >= span_s[0]) & (times_s <= span_s[1]) & (times_s < len(values) + 1)
    standing = np.concatenate([[np.nan], values])[seconds[kept].astype(np.int64)]
    return standing, reference.values[kept].astype(np.float64)


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else math.nan


def _answers_without_reference(values: Floats, reference: Numeric, span_s: Span) -> float:
    if len(reference.times_s) == 0:
        return math.nan
    times_s = np.arange(1.0, len(values) + 1)
    start_s, stop_s = max(span_s[0], reference.times_s[0]), min(span_s[1], reference.times_s[-1])
    invalid = np.isnan(reference.at(times_s)) & (times_s >= start_s) & (times_s <= stop_s)
    return _mean(np.isfinite(values[invalid]))


def _reassurance(
    values: Floats, bounds: Sequence[Floats], reference: Numeric, shift_s: float, span_s: Span
) -> dict[str, float]:
    """Counted in seconds, each with the reading that then stood."""
    times_s = np.arange(1.0, len(values) + 1)
    standing = Numeric(times_s, reference.at(times_s))
    x, y = paired(values, standing, shift_s, span_s)
    calm = reassurance.reassuring(x, [paired(end, standing, shift_s, span_s)[0] for end in bounds])
    awake = y > reassurance.AWAKE_ABOVE
    return {
        "reassuring": _mean(calm[awake]),
        "awake_with_value": _mean(np.isfinite(x[awake])),
        "needless_doubt": _mean(~calm[y < reassurance.ANAESTHETISED_UNDER]),
    }


def _errors_by_band(x: Floats, y: Floats, constant: float) -> dict[str, float]:
    error, under, states = x - y, y < ANAESTHESIA_UNDER, statistics.states(y)
    figures = {
        "mae_under_60": _mean(np.abs(error[under])),
        "constant": constant if under.any() else math.nan,
        "constant_mae_under_60": _mean(np.abs(constant - y[under])),
    }
    for state, band in enumerate(BANDS):
        figures[f"mae_{band}"] = _mean(np.abs(error[states == state]))
        figures[f"bias_{band}"] = _mean(error[states == state])
    return figures


def compare(
    values: Floats,
    reference: Numeric,
    shift_s: float = 0,
    *,
    on_bis_scale: bool = True,
    bounds: Sequence[Floats] = (),
    span_s: Span = WHOLE,
    constant: float = math.nan,
) -> Agreement:
    """Score an index. `bounds` are the low and high end of its stated range, for each second.

    `constant` is a fixed score, whose error under 60 is set beside that of the index.
    """
    x, y = paired(values, reference, shift_s, span_s)
    covered = np.isfinite(x)
    x, y = x[covered], y[covered]
    under = y < ANAESTHESIA_UNDER
    figures: dict = {
        "readings": len(covered),
        "pairs": len(x),
        "coverage": _mean(covered),
        "answers_without_reference": _answers_without_reference(values, reference, span_s),
        "r": statistics.pearson(x, y),
        "pk": statistics.prediction_probability(x, y),
        "pk_states": statistics.prediction_probability(x, -statistics.states(y)),
        "r_under_60": statistics.pearson(x[under], y[under]),
    }
    if not on_bis_scale:
        return Agreement(**figures)
    figures |= _reassurance(values, bounds, reference, shift_s, span_s)
    figures |= _errors_by_band(x, y, constant)
    table = statistics.state_table(x, y)
    if len(x) == 0:
        return Agreement(**figures, states=table)
    error = x - y
    bias = float(error.mean())
    reach = statistics.LIMIT_SDS * float(error.std(ddof=1)) if len(x) > 1 else math.nan
    if len(bounds):
        low, high = (paired(bound, reference, shift_s, span_s)[0][covered] for bound in bounds)
        figures["in_range"] = _mean((low <= y) & (y <= high))
    return Agreement(
        **figures,
        mae=float(np.abs(error).mean()),
        rmse=math.sqrt(np.mean(error**2)),
        bias=bias,
        limit_low=bias - reach,
        limit_high=bias + reach,
        concordance=statistics.concordance(x, y),
        same_state=float(statistics.same_state(table)),
        kappa=float(statistics.kappa(table)),
        states=table,
    )


def r_by_shift(values: Floats, reference: Numeric, shifts_s: Ints, span_s: Span = WHOLE) -> Floats:
    """Pearson's r at each shift."""
    pairs = (paired(values, reference, shift_s, span_s) for shift_s in shifts_s)
    return np.array([statistics.pearson(x[np.isfinite(x)], y[np.isfinite(x)]) for x, y in pairs])


def peak(r: Floats, *, on_bis_scale: bool) -> int | None:
    """The position of the best r. An index on another scale may as well fall when BIS rises."""
    return None if np.isnan(r).all() else int(np.nanargmax(r if on_bis_scale else np.abs(r)))


def lead_s(
    values: Floats, reference: Numeric, *, on_bis_scale: bool = True, span_s: Span = WHOLE
) -> float:
    """How many seconds the index runs ahead of the reference: the shift of the best r.

    NaN unless there is a clear peak inside `LEADS_S`.
    """
    r = r_by_shift(values, reference, LEADS_S, span_s)
    best = peak(r, on_bis_scale=on_bis_scale)
    if best is None or best in (0, len(r) - 1):
        return math.nan
    pairs = np.isfinite(paired(values, reference, LEADS_S[best], span_s)[0]).sum()
    clear = (r[best] if on_bis_scale else abs(r[best])) >= _LEAST_R_FOR_LEAD
    return float(LEADS_S[best]) if clear and pairs >= _LEAST_PAIRS_FOR_LEAD else math.nan
