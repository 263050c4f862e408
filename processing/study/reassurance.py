"""Reassuring seconds: those in which an index says "anaesthetised", and leaves no doubt of it.

For an awake person such a second is the worst error. For an anaesthetised one, any other second is
needless doubt. Only numpy is loaded.
"""

from __future__ import annotations

from collections.abc import Sequence

from depthscope.processing.arrays import Bools, Floats

#: A second reassures if the index is at most the first, and its range ends under the second.
MOST_VALUE, AWAKE_FROM = 60, 80
#: The reference says "awake" above the first, and "anaesthetised" under the second.
AWAKE_ABOVE, ANAESTHETISED_UNDER = 80, 55


def reassuring(values: Floats, bounds: Sequence[Floats] = ()) -> Bools:
    """For each second. A blank never reassures; without a stated range the value decides."""
    low_enough = values <= MOST_VALUE
    return low_enough & (bounds[1] < AWAKE_FROM) if len(bounds) else low_enough
