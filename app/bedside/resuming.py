"""What the window needs to resume a live case."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from depthscope.processing.errors import InputError
from depthscope.processing.live.live_case import Connection
from depthscope.processing.recorder import dscope_file


def kept_connection(path: Path) -> Connection:
    """How an unfinished case reached its monitor."""
    with dscope_file.reading(path) as database:
        kept = dscope_file.get_facts(database).get("connection")
    try:
        return replace(Connection(**kept), raw_log=None)  # type: ignore[arg-type]
    except TypeError:
        raise InputError(
            f"{path.name} does not say which port it used; resume it with depthscope monitor."
        ) from None
