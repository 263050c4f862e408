"""Where DepthScope keeps a user's own files."""

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """The user's data folder, or the one that DEPTHSCOPE_DATA names. It may not exist yet."""
    if chosen := os.environ.get("DEPTHSCOPE_DATA"):
        return Path(os.path.expanduser(chosen))  # Path.expanduser raises where no home is known.
    return platformdirs.user_data_path("DepthScope", appauthor=False)


def cases_folder() -> Path:
    """Where live cases are recorded unless the user names a file."""
    return data_folder() / "cases"
