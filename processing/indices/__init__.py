"""The registry of indices. A new index is one file in this folder and one line here."""

from collections.abc import Iterable
from typing import cast

from depthscope.processing.case.terms import REGISTERED
from depthscope.processing.errors import Code, InputError
from depthscope.processing.indices import (
    depth,
    gu,
    li,
    liu,
    schmierer,
    shih,
    signal_quality,
    spectral_edge,
    spectral_measures,
    suppression,
    suppression_time,
)
from depthscope.processing.indices.base import Index

INDICES = cast(dict[str, Index], REGISTERED)
INDICES |= {
    index.id: index
    for index in (
        depth.DEPTH,
        signal_quality.QUALITY,
        suppression.SUPPRESSION_RATIO,
        spectral_edge.SEF95,
        signal_quality.MUSCLE,
        *spectral_measures.BAND_POWERS,
        spectral_measures.ALPHA_PEAK,
        spectral_measures.MEDIAN_FREQUENCY,
        suppression_time.SUPPRESSION_TIME,
        shih.SAMPEN,
        shih.ALPHA_BETA_RATIO,
        *liu.ALL,
        gu.FEATURE_ANN,
        gu.FEATURE_SVR,
        gu.PERMUTATION_ENTROPY,
        gu.BETA_RATIO,
        gu.SYNCH_FAST_SLOW,
        *schmierer.ALL,
        *li.INDICES,
    )
}

# Always computed, in the order of their columns.
DEFAULT_IDS = ("depth", "quality", "suppression_ratio", "sef95")


def select(ids: str | Iterable[str]) -> list[str]:
    """Checked ids without repeats, from a list or from text with commas; "all" is every index."""
    names = [name.strip().lower() for name in (ids.split(",") if isinstance(ids, str) else ids)]
    for name in names:
        if name and name != "all" and name not in INDICES:
            raise InputError(
                f"There is no index '{name}'; choose from {', '.join(INDICES)}.", Code.BAD_OPTION
            )
    return list(INDICES if "all" in names else dict.fromkeys(filter(None, names)))
