"""Reading guided lessons from TOML files. docs/teaching.md gives the format."""

from __future__ import annotations

import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

from depthscope.processing.errors import InputError
from depthscope.processing.files.folders import data_folder
from depthscope.processing.record.stages import NAMES as STAGES

FORMAT = 1
PAGES = ("eeg", "method", "compare", "patient", "why", "quiz")
CASES = ("simulated", "open")
MOST_BYTES = 200_000
MOST_TITLE, MOST_TEXT = 80, 600
LATEST_S = 7 * 86_400


@dataclass(frozen=True)
class Step:
    """`at` is the end of the 40 s in seconds, or the name of a stage."""

    title: str
    text: str
    page: str
    case: str
    at: float | str
    settings: dict[str, Any]


@dataclass(frozen=True)
class Lesson:
    title: str
    file_name: str
    steps: tuple[Step, ...]


def user_folder() -> Path:
    return data_folder() / "lessons"


def load_lessons() -> tuple[list[Lesson], list[str]]:
    """The shipped lessons, then the user's, by file name; and a sentence for each faulty one."""
    lessons, faults = [], []
    for folder in (files("depthscope.resources") / "lessons", user_folder()):
        try:
            found = list(folder.iterdir()) if folder.is_dir() else []
        except OSError as error:
            faults.append(f"Could not read the lessons in {folder}: {error.strerror}.")
            continue
        for file in sorted(found, key=lambda each: each.name):
            if file.name.lower().endswith(".toml") and not file.name.startswith("."):
                try:
                    lessons.append(_lesson(_read(file), file.name))
                except InputError as error:
                    faults.append(f"The lesson {file.name} is left out: {error}.")
    return lessons, faults


def _read(file: Traversable) -> dict[str, Any]:
    try:
        if not file.is_file():
            raise InputError("it is not a file")
        with file.open("rb") as stream:
            data = stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror})") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"it is larger than {MOST_BYTES // 1000} kB")
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid TOML ({error})") from None


def _lesson(table: dict[str, Any], file_name: str) -> Lesson:
    version = table.get("format")
    if type(version) is int and version > FORMAT:
        raise InputError(f"its format {version} needs a newer DepthScope")
    if type(version) is not int or version != FORMAT:
        raise InputError(f"it needs the line format = {FORMAT}")
    _only(table, ("format", "title", "step"), "it")
    steps = table.get("step")
    if not (isinstance(steps, list) and steps and all(isinstance(each, dict) for each in steps)):
        raise InputError("it needs at least one [[step]]")
    return Lesson(
        _words(table, "title", MOST_TITLE, "it"),
        file_name,
        tuple(_step(each, f"step {number}") for number, each in enumerate(steps, 1)),
    )


def _step(table: dict[str, Any], who: str) -> Step:
    _only(table, ("title", "text", "page", "case", "at", "settings"), who)
    page, case = table.get("page"), table.get("case", CASES[0])
    at, settings = table.get("at", "maintenance"), table.get("settings", {})
    for key, value, allowed in (("page", page, PAGES), ("case", case, CASES)):
        if value not in allowed:
            raise InputError(f"the {key} of {who} must be one of {', '.join(allowed)}")
    if at not in STAGES and not (type(at) in (int, float) and 0 <= at <= LATEST_S):
        raise InputError(f"'at' in {who} must be a time in seconds or one of {', '.join(STAGES)}")
    if not isinstance(settings, dict):
        raise InputError(f"the settings of {who} must be a table")
    title, text = _words(table, "title", MOST_TITLE, who), _words(table, "text", MOST_TEXT, who)
    return Step(title, text, str(page), case, at, settings)


def _only(table: dict[str, Any], keys: Collection[str], who: str) -> None:
    for key in table:
        if key not in keys:
            raise InputError(f"{who} has the unknown key {key[:40]!r}")


def _words(table: dict[str, Any], key: str, most: int, who: str) -> str:
    value = table.get(key)
    words = " ".join(value.split()) if isinstance(value, str) else ""
    if not 0 < len(words) <= most:
        raise InputError(f"{who} needs a {key} of 1 to {most} characters")
    return words
