"""Refusing a workbook that would fill memory.

A sheet is loaded as one rectangle, so a tiny file with a value in a far corner is as costly as a
full one. Its extent is therefore measured first, from the XML as a stream. An `.xls` file has
no XML, and is tried in a process of its own.
"""

from __future__ import annotations

import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from functools import reduce
from pathlib import Path
from typing import IO

from depthscope.processing.errors import Code, InputError

MAX_CELLS = 20_000_000
_MAX_BYTES = 1 << 30
_FREE_BYTES = 1 << 25
_MOST_RATIO = 100
_FREE_CELLS = 2_000_000
_MOST_CELLS_A_BYTE = 10
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]+)(\d+)["'][^<>/]*>""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*|/)?>")
_ODS_REPEAT = re.compile(rb"""-repeated=["'](\d+)""")
_SAVE = "save the EEG's sheet as CSV"
_TRIAL_S = 120
_TRIAL = """
import contextlib, sys
from python_calamine import CalamineWorkbook
with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[1]),) * 2)
CalamineWorkbook.from_filelike(sys.stdin.buffer)
"""


def check_binary_workbook(path: Path) -> None:
    """The library ends the whole process when it cannot have the memory that a cell asks for."""
    room = _MAX_BYTES + _MOST_RATIO * path.stat().st_size
    command = [sys.executable, "-P", "-c", _TRIAL, str(room)]
    with path.open("rb") as file:
        try:
            trial = subprocess.run(command, stdin=file, capture_output=True, timeout=_TRIAL_S)
            # 1 is an ordinary exception, which the reader will meet too, and explain.
            survived = trial.returncode in (0, 1)
        except subprocess.TimeoutExpired:
            survived = False
    if not survived:
        raise InputError(
            f"{path.name} is damaged: it claims far more data than it holds.", Code.DAMAGED
        )


def check_workbook(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        entries = archive.infolist()
        nbytes = sum(entry.file_size for entry in entries)
        if nbytes > min(_MAX_BYTES, _FREE_BYTES + _MOST_RATIO * path.stat().st_size):
            raise InputError(
                f"{path.name} unpacks to {nbytes / 1e6:,.0f} MB, too much for a workbook of its "
                f"size; {_SAVE}.",
                Code.TOO_LARGE,
            )
        for entry in entries:
            # Reading an entry to its end also proves, by its checksum, that its size is true.
            with archive.open(entry) as file:
                extent = _ods_cells if entry.filename == "content.xml" else _xlsx_cells
                if (cells := extent(file)) > MAX_CELLS:
                    raise InputError(
                        f"{path.name} has a sheet that spans {cells:,} cells, which is past the "
                        f"limit of {MAX_CELLS:,}; {_SAVE}.",
                        Code.TOO_LARGE,
                    )


def check_filled(path: Path, sheet: str, rows: int, columns: int) -> None:
    """Refuse a sheet that a stray cell has made far larger than its file could fill."""
    if rows * columns > _FREE_CELLS + _MOST_CELLS_A_BYTE * path.stat().st_size:
        raise InputError(
            f'The sheet "{sheet}" of {path.name} spans {rows:,} rows and {columns:,} columns, '
            "nearly all empty; delete the stray cells in its last row and column.",
            Code.TOO_LARGE,
        )


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    """The XML in pieces that split no tag."""
    rest = b""
    while piece := file.read(1 << 20):
        whole, end, rest = (rest[-(1 << 16) :] + piece).rpartition(b">")
        yield whole + end


def _xlsx_cells(file: IO[bytes]) -> int:
    width = height = 0
    for piece in _pieces(file):
        if found := _FILLED_CELL.findall(piece):
            letters, rows = zip(*found, strict=True)
            height = max(height, *map(int, set(rows)))
            for name in set(letters):
                width = max(width, reduce(lambda n, letter: 26 * n + letter % 32, name[:9], 0))
    return width * height


def _ods_cells(file: IO[bytes]) -> int:
    """All sheets together, since they are loaded together."""
    before = width = height = row = column = 0
    for piece in _pieces(file):
        for tag, attributes in _ODS_TAG.findall(piece):
            repeat = int(match[1]) if (match := _ODS_REPEAT.search(attributes)) else 1
            if tag == b"table":
                before, width, height, row = before + width * height, 0, 0, 0
            elif tag == b"table-row":
                row, column = row + repeat, 0
            else:
                column += repeat
                if b"value" in attributes:
                    width, height = max(width, column), row
    return before + width * height
