"""What the window remembers between runs, in one versioned JSON file."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QIODevice, QSaveFile, QStandardPaths

VERSION = 1
PATH_VARIABLE = "DEPTHSCOPE_SETTINGS"
MAX_BYTES = 1_000_000
T = TypeVar("T")


def default_path() -> Path:
    if os.environ.get(PATH_VARIABLE):
        return Path(os.environ[PATH_VARIABLE])
    location = QStandardPaths.StandardLocation.GenericConfigLocation
    return Path(QStandardPaths.writableLocation(location)) / "depthscope" / "settings.json"


class Settings:
    """Values by key. Whatever is missing or damaged gives way to the default.

    `notice` tells when the file could not be used. A newer release's file is never overwritten.
    """

    def __init__(self, path: Path | None = None, *, read_only: bool = False) -> None:
        self.path = path or default_path()
        self.notice = ""
        self._read_only = read_only
        self._values: dict[str, Any] = {}
        try:
            with self.path.open("rb") as file:
                content = file.read(MAX_BYTES)
            # A file that is too long to judge may be a newer release's.
            self._read_only |= len(content) == MAX_BYTES
            stored = json.loads(content)
            if stored["version"] > VERSION:
                self._read_only = True
                self.notice = (
                    f"{self.path} has format version {stored['version']}, from a newer DepthScope, "
                    "so the default settings apply and it is left as it is."
                )
            else:
                self._values = dict(stored["values"])
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (OSError, ValueError, TypeError, KeyError, RecursionError):
            self.notice = f"{self.path} cannot be read, so the default settings apply."

    def get(self, key: str, default: T) -> T:
        """The stored value if it is of the default's type."""
        value = self._values.get(key)
        return value if isinstance(value, type(default)) else default

    def set(self, key: str, value: object) -> None:
        self._values[key] = value

    def save(self) -> None:
        """Replace the file in one step. Where it cannot be written, the settings just lapse."""
        if self._read_only:
            return
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError:
            return
        file = QSaveFile(str(self.path))
        if file.open(QIODevice.OpenModeFlag.WriteOnly):
            file.write(json.dumps({"version": VERSION, "values": self._values}, indent=1).encode())
            file.commit()
