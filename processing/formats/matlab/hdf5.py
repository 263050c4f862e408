"""MATLAB v7.3 files, which are HDF5 inside."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from depthscope.processing.formats.source import CUT_OFF, MAX_CHANNELS, Request, Source
from depthscope.processing.formats.variables import Variable, interpret, overstated, signal_index

_BLOCK_SAMPLES = 1 << 12
_H5_ERRORS = (OSError, RuntimeError, KeyError)


class _Endless(io.FileIO):
    """A cut-off file that HDF5 takes for whole, until it reads what is missing."""

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return super().seek(1 << 40 if whence == io.SEEK_END else offset, whence % io.SEEK_END)

    def readinto(self, buffer: Any) -> int:
        if (count := super().readinto(buffer) or 0) < len(buffer):
            raise OSError("past the cut")
        return count


@contextmanager
def _open(path: Path, is_cut: bool) -> Iterator[h5py.File]:
    if is_cut:
        with _Endless(path) as raw, h5py.File(raw, "r") as file:
            yield file
    else:
        with h5py.File(path, "r", locking=False) as file:
            yield file


def _is_cut(path: Path) -> bool:
    try:
        with _open(path, False):
            return False
    except OSError as error:
        if "truncated" not in str(error):
            raise
        return True


def open_source(request: Request) -> Source:
    variables: list[Variable] = []
    texts: dict[str, list[str]] = {}
    is_cut = _is_cut(request.path)

    def note(key: str, item: h5py.HLObject) -> None:
        if key.startswith("#") or not isinstance(item, h5py.Dataset):
            return
        # Data kept in other files is not followed.
        if not item.size or item.attrs.get("MATLAB_empty") or item.external or item.is_virtual:
            return
        with suppress(*_H5_ERRORS if is_cut else ()):
            if not _is_stored(item):
                raise overstated(request)
        name, kind = key.replace("/", "."), item.attrs.get("MATLAB_class")
        if kind == b"char":
            texts[name] = _lines(item)
        elif kind == b"cell" and item.size <= MAX_CHANNELS:
            texts[name] = [line for cell in item[()].ravel() for line in _lines(item.file[cell])]
        elif item.dtype.kind in "fiu" and kind != b"logical":
            # HDF5 lists the axes in the reverse of MATLAB's order, which changes no signal.
            load = partial(_load_cut if is_cut else _load, request.path, key)
            variables.append(Variable(name, item.shape, load, is_cut and not _reaches_end(item)))

    with _open(request.path, is_cut) as file:
        if is_cut:
            for key in list(file):
                with suppress(*_H5_ERRORS):
                    note(key, file[key])
        else:
            file.visititems(note)
    source = interpret(variables, texts, request)
    source.notices[:0] = [CUT_OFF] * is_cut
    return source


def _reaches_end(item: h5py.Dataset) -> bool:
    with suppress(*_H5_ERRORS):
        return item[tuple(n - 1 for n in item.shape)] is not None
    return False


def _is_stored(item: h5py.Dataset) -> bool:
    """Whether the file holds the whole array: HDF5 would make up the rest as zeros."""
    if item.chunks is None:
        return item.id.get_storage_size() >= item.nbytes
    needed = math.prod(-(-n // chunk) for n, chunk in zip(item.shape, item.chunks, strict=True))
    return item.id.get_num_chunks() >= needed


def _lines(item: h5py.HLObject) -> list[str]:
    if item.attrs.get("MATLAB_class") != b"char" or item.size > 100_000:
        return []
    rows = np.atleast_2d(item[()]).T.astype("<u2")
    return [row.tobytes().decode("utf-16-le", "replace").strip("\0 ") for row in rows]


def _load(path: Path, key: str, row: int) -> NDArray[Any]:
    with _open(path, False) as file:
        return np.ravel(file[key][signal_index(file[key].shape, row)])


def _load_cut(path: Path, key: str, row: int) -> NDArray[Any]:
    """A signal up to the first block that is missing."""
    pieces = [np.empty(0)]
    with _open(path, True) as file, suppress(*_H5_ERRORS):
        item = file[key]
        index, step = signal_index(item.shape, row), max(item.chunks or (_BLOCK_SAMPLES,))
        for start in range(0, max(item.shape, default=1), step):
            block = tuple(slice(start, start + step) if isinstance(i, slice) else i for i in index)
            pieces.append(np.ravel(item[block]))
    return np.concatenate(pieces)
