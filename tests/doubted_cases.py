"""Cases whose depth and doubt are given, so that what is made of them has a known answer."""

import numpy as np

from depthscope.processing.case import ANALYSIS_HZ, Case
from depthscope.processing.indices.depth import DEPTH
from depthscope.processing.indices.depth.doubt import DOUBT_COLUMN, Doubt
from depthscope.processing.quality.artefacts import Findings
from depthscope.processing.recording import Block

WAKING, NARROW, MUSCLE = Doubt.WAKING_RHYTHM, Doubt.NARROW_BAND, Doubt.SUPPRESSION_UNDER_MUSCLE


def extend(case, depth, seconds, doubt=Doubt.NONE, ratio=0.0):
    eeg = np.random.default_rng(0).normal(0, 20, (seconds, ANALYSIS_HZ))
    case.add(Block(len(case.raw_samples), eeg.ravel()))
    case.add_seconds(eeg, Findings(*np.zeros((3, seconds), int)), None)
    columns = dict.fromkeys(DEPTH.columns, 0.0) | {
        "quality": 100,
        "suppression_ratio": ratio,
        "sef95": 14,
        "depth": depth,
        "depth_low": 20 if doubt is MUSCLE else depth - 8,
        "depth_high": 88 if doubt.could_be_awake else depth + 8,
        DOUBT_COLUMN: doubt if np.isfinite(depth) else np.nan,
    }
    for name, value in columns.items():
        case.add_values(name, np.full(seconds, float(value)))
    return case


def case_of(*parts):
    """Each part is a depth, its seconds, and perhaps a doubt and a suppression ratio."""
    case = Case(ANALYSIS_HZ)
    for part in parts:
        extend(case, *part)
    return case
