"""NumPy's .npy and .npz files. Pickled objects, which can run code, are never loaded."""

from __future__ import annotations

import math
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from depthscope.processing.errors import Code, InputError
from depthscope.processing.formats.source import MAX_COMPRESSION, Request, Source, check_size
from depthscope.processing.formats.variables import Variable, interpret, overstated

_BLOCK_BYTES = 1 << 22
_Opener = Callable[[], AbstractContextManager[IO[bytes]]]


@dataclass(frozen=True)
class _Array:
    """Where an array lies. `shape` has no axes of length 1, and its last axis varies fastest."""

    opener: _Opener
    offset: int
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    interleaved: bool

    @classmethod
    def find(cls, opener: _Opener, request: Request) -> _Array:
        # NumPy warns of a header from Python 2, and Python of odd literals in a damaged one.
        with opener() as file, warnings.catch_warnings(action="ignore"):
            old = npy.read_magic(file) == (1, 0)
            read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, fortran, dtype = read_header(file)
            offset = file.tell()
        if min(shape, default=0) < 0:
            raise overstated(request)
        shape = tuple(n for n in (shape[::-1] if fortran else shape) if n != 1) or (1,)
        return cls(opener, offset, dtype, shape, interleaved=shape[0] >= shape[-1])

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    def row(self, index: int, field: str | None = None) -> NDArray[Any]:
        """One signal, read in blocks so that the others never fill memory."""
        length = self.shape[0] if self.interleaved else self.shape[-1]
        stride = math.prod(self.shape[1:]) if self.interleaved else 1
        first, skip = (index, 0) if self.interleaved else (0, index * length)
        signal = np.empty(length, self.dtype[field] if field else self.dtype)
        step = max(1, _BLOCK_BYTES // (stride * self.dtype.itemsize))
        with self.opener() as file:
            file.seek(self.offset + skip * self.dtype.itemsize)
            for start in range(0, length, step):
                part = signal[start : start + step]
                data = file.read(len(part) * stride * self.dtype.itemsize)
                block: Any = np.frombuffer(data, self.dtype, len(part) * stride)[first::stride]
                part[:] = block[field] if field else block
        return signal

    def within(self, nbytes: int) -> _Array:
        """The part of the array that lies in its first `nbytes`."""
        items = nbytes // self.dtype.itemsize
        whole = items // math.prod(self.shape[1:])
        return replace(self, shape=(whole, *self.shape[1:]) if whole else (items,))


def open_source(request: Request) -> Source:
    path, notices = request.path, []
    with path.open("rb") as file:
        zipped = file.read(2) == b"PK"
    if zipped:
        arrays = dict(_members(request))
    else:
        array = _Array.find(lambda: path.open("rb"), request)
        held = path.stat().st_size - array.offset
        if not array.dtype.hasobject and held < array.nbytes:
            if array.nbytes > MAX_COMPRESSION * max(held, 1 << 20):
                raise overstated(request)
            check_size(path, samples=max(array.shape))
            notices.append(
                f"The file is cut off: it holds {100 * held // array.nbytes} % of its data, and "
                "opens as far as it goes."
            )
            array = array.within(held)
        arrays = {"EEG": array}

    variables, texts = [], {}
    for name, array in arrays.items():
        if array.dtype.hasobject:
            if len(arrays) == 1:
                raise InputError(
                    f"{path.name} holds pickled Python objects, which are unsafe to load; "
                    "save the EEG as an array of numbers.",
                    Code.UNKNOWN_FORMAT,
                )
            notices.append(f"Left out {name}, which holds pickled Python objects.")
        elif array.dtype.kind in "fiu":
            variables.append(Variable(name, array.shape, array.row))
        elif array.dtype.kind in "US" and 0 < array.nbytes < _BLOCK_BYTES:
            texts[name] = _lines(array.row(0))
        for field in array.dtype.names or ():
            if array.dtype[field].kind in "fiu" and not array.dtype.hasobject:
                variables.append(Variable(field, array.shape, partial(array.row, field=field)))
    source = interpret(variables, texts, request)
    source.notices[:0] = notices
    return source


def _lines(cells: NDArray[Any]) -> list[str]:
    """Decoded here, since NumPy takes bytes for ASCII, and any 32 bits for a character."""
    encoding = "utf-8"
    if cells.dtype.kind == "U":
        encoding = "utf-32-be" if cells.dtype.str[0] == ">" else "utf-32-le"
    raw = cells.view(f"V{cells.itemsize}").tolist()
    return [cell.decode(encoding, "replace").rstrip("\0").strip() for cell in raw]


def _members(request: Request) -> Iterator[tuple[str, _Array]]:
    with zipfile.ZipFile(request.path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    check_size(request.path, channels=len(members))
    room = request.path.stat().st_size * MAX_COMPRESSION
    for member in members:
        array = _Array.find(partial(_open_member, request.path, member.filename), request)
        if not array.dtype.hasobject and array.offset + array.nbytes > min(member.file_size, room):
            raise overstated(request)
        yield member.filename.removesuffix(".npy"), array


@contextmanager
def _open_member(path: Path, name: str) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(path) as archive, archive.open(name) as file:
        yield file
