"""The indices of Liu et al., Comput Math Methods Med 2015: a network on multiscale entropy."""

from __future__ import annotations

from functools import partial

from depthscope.processing.indices.base import Fitting, Index, deferred
from depthscope.processing.indices.epochs import LIU_FILTERED_SCALES
from depthscope.processing.indices.epochs import LIU_WINDOW_S as WINDOW_S

FILTERED_SCALES = LIU_FILTERED_SCALES

_code = partial(deferred, "depthscope.processing.indices.liu_model")
_index = partial(
    Index,
    unit="",
    window_s=WINDOW_S,
    step_s=5,
    citation="Liu et al., Comput Math Methods Med 2015",
    family="Liu 2015",
)
_entropy = partial(_index, range=(0.0, 2.5))


def _network(index_id: str, name: str, summary: str) -> Index:
    return _index(
        id=index_id,
        name=name,
        range=(0.0, 100.0),
        summary=summary,
        start=partial(_code("start_network"), index_id),
        decimals=0,
        on_bis_scale=True,
        fitting=Fitting(
            prepare=_code("prepare"), train=partial(_code("train"), index_id), check=_code("check")
        ),
    )


ALL = (
    _network(
        "mse_ann",
        "Multiscale entropy network",
        "A network on the EEG's entropy at 20 time scales, with scales 1, 4 and 5 filtered.",
    ),
    _network(
        "mse_ann_eacl",
        "Multiscale entropy network, second recipe",
        "The recipe for experts' scores (scales 1 and 3 filtered); as shipped it is fitted to BIS.",
    ),
    _entropy(
        id="memd_sampen",
        name="Sample entropy after multivariate EMD",
        summary="How irregular modes 2 and 3 of the EEG are, which leave out eye movement.",
        start=_code("start_filtered"),
    ),
    _entropy(
        id="mse_scale_1",
        name="Entropy at scale 1",
        summary="How irregular the unfiltered EEG is from sample to sample.",
        start=partial(_code("start_mean"), (1,)),
    ),
    _entropy(
        id="mse_scale_10",
        name="Entropy at scale 10",
        summary="How irregular the unfiltered EEG is once averaged over 80 ms.",
        start=partial(_code("start_mean"), (10,)),
    ),
    _entropy(
        id="mse_mean",
        name="Mean multiscale entropy",
        summary="The mean entropy of the unfiltered EEG over 20 time scales, from 8 to 160 ms.",
        start=partial(_code("start_mean"), range(1, 21)),
    ),
)
