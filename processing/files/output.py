"""Writing files so that nothing is lost: whole or not at all, and never over an input."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from depthscope.processing.errors import InputError


def refuse_overwriting(target: Path, sources: Iterable[Path | None]) -> None:
    """Raise if `target` is one of the files being read, under whatever name."""
    for source in sources:
        if source and source.exists() and target.exists() and target.samefile(source):
            raise InputError(f"{target} is an input, and is not written over; choose another name.")


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `target` once the block ends without a fault."""
    try:
        if target.is_dir():
            raise InputError(f"Cannot write {target}: it is a folder.")
        if target.exists() and not target.is_file():
            yield target  # A pipe or device is written to, not replaced.
            return
        real = target.resolve()
        real.parent.mkdir(parents=True, exist_ok=True)
        draft = real.with_name(f".{secrets.token_hex(6)}.part{real.suffix}")
        try:
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            draft.replace(real)
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror or error}.") from error
