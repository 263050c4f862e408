"""A case that comes from a monitor as it happens."""

from typing import TYPE_CHECKING

from depthscope.processing.old_names import forwarding

if not TYPE_CHECKING:
    __getattr__ = forwarding(__name__)
