"""The indices of Gu et al., Sensors 2019: two models on four features of a cleaned minute."""

from __future__ import annotations

from functools import partial

from depthscope.processing.indices.base import Fitting, Index, deferred
from depthscope.processing.indices.epochs import GU_WINDOW_S as WINDOW_S

_code = partial(deferred, "depthscope.processing.indices.gu_features")
_index = partial(
    Index,
    unit="",
    window_s=WINDOW_S,
    step_s=5,
    citation="Gu et al., Sensors 2019",
    family="Gu 2019",
    needs_hz=47.0,
)


def _model(index_id: str, name: str, summary: str, train: str) -> Index:
    return _index(
        id=index_id,
        name=name,
        range=(0.0, 100.0),
        summary=summary,
        start=partial(_code("start_model"), index_id),
        decimals=0,
        on_bis_scale=True,
        fitting=Fitting(prepare=_code("prepare"), train=_code(train), check=_code("checked")),
    )


def _feature(index_id: str, name: str, limits: tuple[float, float], summary: str) -> Index:
    start = partial(_code("start_feature"), index_id)
    return _index(id=index_id, name=name, range=limits, summary=summary, start=start)


FEATURE_ANN = _model(
    "feature_ann",
    "Four-feature network",
    "A small network on permutation entropy, SynchFastSlow, beta ratio and the spectral edge.",
    "train_network",
)
FEATURE_SVR = _model(
    "feature_svr",
    "Four-feature SVR",
    "Linear support vector regression on the same features as the four-feature network.",
    "train_svr",
)
PERMUTATION_ENTROPY = _feature(
    "permutation_entropy",
    "Permutation entropy",
    (0.5, 1.0),
    "How evenly the rank patterns of three samples occur: slow, regular EEG scores low.",
)
BETA_RATIO = _feature(
    "beta_ratio",
    "Beta ratio",
    (-3.0, 1.0),
    "The log of the power at 30-47 Hz over that at 11-20 Hz, which falls with sedation.",
)
SYNCH_FAST_SLOW = _feature(
    "synch_fast_slow",
    "SynchFastSlow",
    (0.0, 4.0),
    "The log of the whole bispectrum over its part at 40-47 Hz, which rises under anaesthesia.",
)
