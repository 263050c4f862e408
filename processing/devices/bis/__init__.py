"""The BIS A-2000 and VISTA, in their binary and ASCII protocols."""

from typing import TYPE_CHECKING

from depthscope.processing.old_names import forwarding

if not TYPE_CHECKING:
    __getattr__ = forwarding(__name__)
