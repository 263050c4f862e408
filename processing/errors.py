"""Faults that are the input's and not the program's, and sentences that keep their meaning."""

from __future__ import annotations

from enum import StrEnum
from typing import Any


class Code(StrEnum):
    """What kind of fault or notice it is, whatever its words."""

    BAD_INPUT = "bad_input"
    OPTION_NEEDED = "option_needed"


class Message(str):
    """A sentence as the command line says it. The window words its `code` and `fields` itself."""

    code: Code
    fields: dict[str, Any]

    def __new__(cls, text: str, code: Code = Code.BAD_INPUT, **fields: Any) -> Message:
        message = super().__new__(cls, text)
        message.code, message.fields = code, fields
        return message


class InputError(ValueError):
    """A file, device or setting cannot be used, for the reason in the one sentence of `message`."""

    def __init__(self, message: object = "", code: Code | None = None, **fields: Any) -> None:
        if code or not isinstance(message, Message):
            message = Message(str(message), code or Code.BAD_INPUT, **fields)
        super().__init__(str(message))
        self.message = message

    @property
    def code(self) -> Code:
        return self.message.code

    @property
    def fields(self) -> dict[str, Any]:
        return self.message.fields


class OptionNeededError(InputError):
    """The file opens once the user supplies `option`, a keyword of `read` such as "rate_hz"."""

    def __init__(self, message: str, option: str) -> None:
        if not isinstance(message, Message):
            message = Message(message, Code.OPTION_NEEDED, option=option)
        super().__init__(message)
        self.option = option

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.message, self.option)
