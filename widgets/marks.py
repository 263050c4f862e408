"""Artefact flags as the panels group and name them."""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Bools, Ints, runs
from depthscope.processing.quality.artefacts import Artefact
from depthscope.widgets import theme


def spoilt(flags: Ints) -> Bools:
    return flags & Artefact.SPOILT.value != 0


def left_out(flags: Ints) -> Bools:
    """The seconds that no view shows as brain activity. A test tone is named, and stays."""
    return spoilt(flags) & (flags & Artefact.TONE.value == 0)


def names(flags: int) -> list[str]:
    """Every finding in words."""
    return [each.label for each in Artefact(flags) if each.label]


def commonest(flags: Ints) -> str:
    """The name of what spoilt most of these seconds, or "" if none is spoilt."""
    found = named_runs(flags[spoilt(flags)])
    lengths = {name: sum(b - a for a, b, each in found if each == name) for *_, name in found}
    return max(lengths, key=lengths.__getitem__, default="")


def named_runs(flags: Ints) -> list[tuple[int, int, str]]:
    """Start, stop and name of each run of elements whose weightiest finding is the same."""
    kinds, places = np.unique(flags, return_inverse=True)
    labels = np.array([Artefact(each).label for each in kinds.tolist()], str)
    return sorted(
        (start, stop, label)
        for label in set(labels.tolist()) - {""}
        for start, stop in runs((labels == label)[places]).tolist()
    )


def in_sentence(name: str) -> str:
    return name[:1].lower() + name[1:]


def shade() -> str:
    """The colour behind spoilt seconds."""
    colours = theme.current()
    return theme.mix(colours.panel, colours.warning, 0.14)
