"""The indices of Schmierer et al. 2022, all from the highest band of an empirical wavelet bank."""

from __future__ import annotations

from functools import partial

from depthscope.processing.indices.base import Fitting, Index, deferred
from depthscope.processing.indices.epochs import SCHMIERER_WINDOW_S as WINDOW_S

# The band reaches 62.5 Hz. A cut-off below this lowers the index by 2 points or more.
NEEDS_HZ = 55.0

_later = partial(deferred, "depthscope.processing.indices.schmierer_model")
_index = partial(
    Index,
    window_s=WINDOW_S,
    step_s=1,
    citation="Schmierer et al., Health Inf Sci Syst 2022",
    family="Schmierer 2022",
    needs_hz=NEEDS_HZ,
)


def _fitting(train: str, check: str) -> Fitting:
    return Fitting(prepare=_later("prepare"), train=_later(train), check=_later(check))


EWT_SVR = _index(
    id="ewt_svr",
    name="Wavelet SVR",
    unit="",
    range=(0.0, 100.0),
    summary="Linear support vector regression on three features of the highest wavelet band.",
    start=partial(_later("start_regression"), "ewt_svr"),
    decimals=0,
    on_bis_scale=True,
    fitting=_fitting("train_svr", "check_regression"),
)

EWT_LINEAR = _index(
    id="ewt_linear",
    name="Wavelet linear model",
    unit="",
    range=(0.0, 100.0),
    summary="A least-squares fit on three features of the highest wavelet band.",
    start=partial(_later("start_regression"), "ewt_linear"),
    decimals=0,
    on_bis_scale=True,
    fitting=_fitting("train_linear", "check_regression"),
)

EWT_STATE = _index(
    id="ewt_state",
    name="Wavelet state",
    unit="",
    range=(1.0, 4.0),
    summary="The wavelet SVR as a state: 1 deep, 2 moderate, 3 light anaesthesia, 4 awake.",
    start=_later("start_state"),
    decimals=0,
    fitting=_fitting("train_state", "check_state"),
)

EWT_ENTROPY = _index(
    id="ewt_entropy",
    name="Wavelet spectral entropy",
    unit="bit",
    range=(0.0, 6.0),
    summary="How evenly power is spread in the highest wavelet band: high when awake.",
    start=partial(_later("start_feature"), 0),
)

EWT_SODP = _index(
    id="ewt_sodp",
    name="Wavelet difference plot",
    unit="",
    range=(0.0, 10.0),
    summary="The log area of the second-order difference plot of the highest wavelet band.",
    start=partial(_later("start_feature"), 1),
)

EWT_MEDIAN = _index(
    id="ewt_median",
    name="Wavelet median",
    unit="µV",
    range=(-2.0, 2.0),
    summary="The median coefficient of the highest wavelet band, which shows its skew.",
    start=partial(_later("start_feature"), 2),
)

ALL = (EWT_SVR, EWT_LINEAR, EWT_STATE, EWT_ENTROPY, EWT_SODP, EWT_MEDIAN)
