"""Text from files and users, made harmless for a terminal or a spreadsheet."""

from __future__ import annotations

import re

_GUARDED = r"(?=\s*[-=+@'])"


def printable(text: str) -> str:
    """Text without the characters that would break a line, a terminal or an encoding."""
    return "".join(character if character.isprintable() else "?" for character in text)


def guard_cell(text: str) -> str:
    """One line that no spreadsheet takes for a formula."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+", " ", text)
    return f"'{text}" if re.match(_GUARDED, text) else text


def unguard_cell(text: str) -> str:
    """The text that `guard_cell` was given."""
    return re.sub(f"^'{_GUARDED}", "", text)
