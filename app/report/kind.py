"""How a report is known from any other PDF."""

from __future__ import annotations

import os
from pathlib import Path

from depthscope.processing.files.output import Kind, head_of

CREATOR = "DepthScope"
#: The document's information stands at its end, before a table with a line for each object.
_TAIL_BYTES = 1_000_000


def _is_report(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
        return head_of(path).startswith(b"%PDF") and f"/Creator ({CREATOR})".encode() in file.read()


REPORT = Kind("a report of DepthScope's", _is_report)
