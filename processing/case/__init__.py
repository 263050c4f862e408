"""One lead's signal and results, and what an index may read of them."""

from typing import TYPE_CHECKING

from depthscope.processing.case.case import ANALYSIS_HZ, SPECTRUM_HZ, Case
from depthscope.processing.old_names import forwarding

__all__ = ["ANALYSIS_HZ", "SPECTRUM_HZ", "Case"]

if not TYPE_CHECKING:
    __getattr__ = forwarding(__name__)
