"""The application's icon, and its entry in the desktop's menu of applications."""

from __future__ import annotations

import re
import sys
from importlib.resources import files
from pathlib import Path

import platformdirs
from PySide6.QtGui import QIcon

from depthscope.processing.errors import InputError

#: Whether this system's desktop reads freedesktop.org entries.
HAS_ENTRIES = sys.platform not in ("win32", "darwin")
_ICON, _ENTRY = (
    files("depthscope.resources") / f"depthscope.{kind}" for kind in ("svg", "desktop")
)


def icon() -> QIcon:
    return QIcon(str(_ICON))


def install_entry() -> Path:
    """Add this installation to the user's menu of applications, and return the entry's path."""
    home = platformdirs.user_data_path()
    entry = home / "applications" / _ENTRY.name
    picture = home / "icons/hicolor/scalable/apps" / _ICON.name
    # The environment that holds DepthScope is seldom on the desktop's PATH.
    command = f"Exec={_quoted(sys.executable)} -m depthscope.app"
    text = _ENTRY.read_text(encoding="utf-8").replace("Exec=depthscope", command)
    for path, content in ((picture, _ICON.read_bytes()), (entry, text.encode())):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        except OSError as error:
            raise InputError(f"Could not write {path}: {error.strerror}.") from error
    return entry


def _quoted(argument: str) -> str:
    """One argument of an Exec line, which is unescaped twice: as a string, then as a command."""
    escaped = re.sub(r'(["`$\\])', r"\\\1", argument)
    return '"' + escaped.replace("\\", "\\\\").replace("%", "%%") + '"'
