"""Depth's doubts as they are summed up, drawn and quoted: by headline, whatever the reason."""

from __future__ import annotations

import math
from enum import Enum
from typing import TYPE_CHECKING

import numpy as np

from depthscope.processing.arrays import Bools, padded_slice
from depthscope.processing.indices.depth.doubt import COULD_BE_AWAKE, DOUBT_COLUMN, Doubt, doubt_at

if TYPE_CHECKING:
    from depthscope.processing.case import Case


class DoubtKind(Enum):
    """The doubts that share a headline."""

    COULD_BE_AWAKE = COULD_BE_AWAKE
    SUPPRESSION_UNDER_MUSCLE = (Doubt.SUPPRESSION_UNDER_MUSCLE,)

    @property
    def headline(self) -> str:
        return Doubt(self.value[0]).headline


def in_doubt(case: Case, kind: DoubtKind, start_s: int, stop_s: int) -> Bools:
    """Whether each second of that time has such a doubt; False where there is no depth yet."""
    return np.isin(padded_slice(case.column(DOUBT_COLUMN), start_s, stop_s), kind.value)


def explained(doubt: Doubt) -> str:
    """The headline and the reason in one line, or ""."""
    return f"{doubt.headline}: {doubt.reason[:1].lower()}{doubt.reason[1:]}" if doubt else ""


def quoted_depth(case: Case, time_s: int) -> str:
    """Depth for a caption, as "52" or "52 (could be awake)"; "" where it is blank."""
    depth, doubt = padded_slice(case.column("depth"), time_s - 1, time_s)[0], doubt_at(case, time_s)
    if not math.isfinite(depth):
        return ""
    return f"{depth:.0f} ({doubt.headline.lower()})" if doubt else f"{depth:.0f}"
