"""Left and right: which side a lead lies on, and how the two differ."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.case import SPECTRUM_HZ
from depthscope.processing.formats import sites

Side = Literal["left", "right"]
_COMPARED = (SPECTRUM_HZ >= 0.5) & (SPECTRUM_HZ <= 30)


def side_of(name: str) -> Side | None:
    """None where the name tells no side, or joins both, as "Fp1-Fp2" does."""
    found = {sites.is_left(place) for place in sites.places(name)} - {None}
    if len(found) != 1:
        return None
    return "left" if found.pop() else "right"


def left_and_right(names: Sequence[str]) -> tuple[int, int] | None:
    """Where the first lead and its fellow on the other side stand in `names`, the left first."""
    sides = [side_of(name) for name in names]
    if not (sides and sides[0]):
        return None
    others = [place for place, side in enumerate(sides) if side not in (None, sides[0])]
    if not others:
        return None
    mirror = [sites.mirrored(place) for place in sites.places(names[0])]
    other = next((each for each in others if sites.places(names[each]) == mirror), others[0])
    return (0, other) if sides[0] == "left" else (other, 0)


def asymmetry(left_db: Floats, right_db: Floats) -> Floats:
    """100 (L − R) / (L + R) of the power at 0.5-30 Hz, for spectra at `SPECTRUM_HZ`."""
    left, right = (
        np.sum(10 ** (np.asarray(each, np.float64)[..., _COMPARED] / 10), axis=-1)
        for each in (left_db, right_db)
    )
    with np.errstate(invalid="ignore"):
        return 100 * (left - right) / (left + right)
