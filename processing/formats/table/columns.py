"""Telling what each column of a table is for, from its heading and its first cells."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.errors import Code, InputError
from depthscope.processing.formats.channels import is_named_as_eeg, is_other_signal
from depthscope.processing.formats.source import Request
from depthscope.processing.formats.table import cells
from depthscope.processing.formats.table.layout import Column, Layout

_RATE = re.compile(r"fs|s?rate|sampl\w* ?(rate|freq\w*)")
_DEPTH_SCORES = ("psi", "qcon", "se", "score")


@dataclass
class Roles:
    time: Column | None = None
    date: Column | None = None
    counter: Column | None = None
    rate: Column | None = None
    channels: list[Column] = field(default_factory=list)
    numerics: dict[str, Column] = field(default_factory=dict)
    events: list[Column] = field(default_factory=list)


def assign_roles(layout: Layout, request: Request, notices: list[str]) -> Roles:
    roles, times, unnamed_times = Roles(), [], []
    for column in layout.columns:
        heading = column.heading
        values = np.array([cells.number(cell, layout.decimal) for cell in column.sample])
        values = values[np.isfinite(values)]
        if column.kind == "clock" or (heading.is_time and column.kind == "number"):
            times.append(column)
        elif column.kind == "date":
            roles.date = roles.date or column
        elif heading.is_event:
            roles.events.append(column)
        elif heading.numeric:
            roles.numerics.setdefault(heading.numeric, column)
        elif column.kind == "number" and _RATE.fullmatch(heading.words) and column.sample:
            roles.rate = column
        elif column.kind == "number" or (column.kind == "empty" and heading.name):
            may_order = len(layout.columns) > 1 and not roles.channels and not heading.uv_per_unit
            may_order &= "eeg" not in heading.words
            if may_order and _counts(values) and not request.score_only:
                roles.counter = roles.counter or column
            elif may_order and _advances(values, 2 if request.score_only else 8):
                unnamed_times.append(column)
            else:
                roles.channels.append(column)

    # A column that is empty at the top and not named as a signal is more likely one of notes.
    if any(column.kind == "number" for column in roles.channels) or roles.numerics:
        roles.channels = [c for c in roles.channels if c.kind == "number" or _named_as_signal(c)]
    if times:
        # The finest stamps place the samples best; among equals a clock also gives the start.
        roles.time = max(times, key=lambda c: (len(set(c.sample)), c.kind == "clock"))
    elif unnamed_times:
        roles.time = unnamed_times.pop(0)
        notices.append(f"Column {roles.time.index + 1} rises steadily, and is taken as the time.")
    if not (roles.channels or roles.numerics):
        late = [c for c in layout.columns if c.kind == "empty" and not c.heading.name]
        roles.channels = unnamed_times[-1:] or late[:1]
    if _holds_readings(roles, layout) and (request.rate_hz is None or request.score_only):
        for column in roles.channels:
            if re.fullmatch(r"emg( db)?", column.heading.words):
                roles.numerics.setdefault("emg", column)
        roles.channels = []
    if request.score_only:
        _keep_score(roles, request, notices)
    elif not (roles.channels or roles.numerics or (roles.time and roles.events)):
        raise InputError(f"{request.path.name} has no column of EEG samples.", Code.NO_EEG)
    return roles


def _holds_readings(roles: Roles, layout: Layout) -> bool:
    """Whether the other columns beside BIS are a monitor's numbers too, such as HR, and not EEG."""
    if not (roles.time and "bis" in roles.numerics):
        return False
    if any(is_named_as_eeg(c.heading.name) or c.heading.uv_per_unit for c in roles.channels):
        return False
    stamps, scores = roles.time.sample, roles.numerics["bis"].sample
    if roles.time.kind == "clock":
        clock = cells.ClockColumn()
        clock.add(np.array(stamps, object), None)
        return clock.has_times and bool(np.nanmax(clock.finish("", [])[0]) > 0.2 * len(stamps))
    steps = np.diff([cells.number(cell, layout.decimal) for cell in stamps])
    if roles.time.heading.unit_s and len(steps):
        return bool(np.abs(steps).mean() * roles.time.heading.unit_s > 0.2)
    restless = sum(a != b for a, b in pairwise(scores)) > len(stamps) / 10
    return restless or all(is_other_signal(c.heading.name) for c in roles.channels)


def _named_as_signal(column: Column) -> bool:
    named = re.search(r"eeg|signal|value|^ch|^[a-z]{1,2}(\d+|z)\b", column.heading.words)
    return bool(named or column.heading.uv_per_unit)


def _counts(values: Floats) -> bool:
    """Whether the values number the rows, perhaps wrapping or skipping some."""
    return len(values) > 4 and bool(np.mean(np.diff(values) == 1) > 0.8)


def _advances(values: Floats, least: int) -> bool:
    """Whether the values rise as time does: never back, and mostly by like steps."""
    steps = np.diff(values)
    rises = steps[steps > 0]
    if len(rises) < least or steps.min() < 0:
        return False
    return bool(np.mean(np.abs(rises / np.median(rises) - 1) < 0.51) > 0.8)


def _keep_score(roles: Roles, request: Request, notices: list[str]) -> None:
    """Settle which column of a reference is the score, and read no EEG."""
    if "bis" not in roles.numerics:
        named = [roles.numerics[name] for name in _DEPTH_SCORES if name in roles.numerics]
        others = named[:1] or [c for c in roles.channels if not _named_as_signal(c)]
        others = others or [c for c in roles.channels if "value" in c.heading.words]
        if len(others) != 1:
            raise InputError(
                f"{request.path.name} has no single column of 0-100 scores; "
                'head the right one "BIS" or "score".',
                Code.NO_SCORE,
            )
        values = np.array([cells.number(cell, ".") for cell in others[0].sample])
        if len(values) and np.mean((values < -1) | (values > 100)) > 0.3:
            raise InputError(
                f"{request.path.name} holds values that are not a 0-100 score.", Code.NO_SCORE
            )
        roles.numerics["bis"] = others[0]
        name = others[0].heading.name or f"Column {others[0].index + 1}"
        notices.append(f"{name} is taken as the score.")
    if roles.time or not roles.channels:
        roles.channels = []
    roles.events = []
