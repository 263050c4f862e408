"""What an index declares about itself."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from depthscope.processing.arrays import Floats, Ints

if TYPE_CHECKING:
    from depthscope.processing.case import Case
    from depthscope.processing.inputs import Inputs
    from depthscope.processing.models.weights import Model

Compute = Callable[[Ints], Floats]


def deferred(module: str, name: str) -> Callable[..., Any]:
    """A function or class whose module is imported only when it is called."""
    return lambda *arguments: getattr(import_module(module), name)(*arguments)


def too_narrow(ends_hz: float) -> str:
    """The reason for a blank where the input lacks the frequencies that an index needs."""
    return f"Bandwidth too narrow: ends at {ends_hz:.0f} Hz"


@dataclass(frozen=True, kw_only=True)
class Fitting:
    """How an index is fitted to the score "bis" of some cases."""

    # The examples of one finished case, made once however many fits use them.
    prepare: Callable[[Case], Any]
    train: Callable[[Sequence[Any]], Model]
    # Raises KeyError, TypeError or ValueError for a model that cannot be used.
    check: Callable[[Model], object]
    # The examples of one person who was awake throughout, from all their finished cases. They go
    # to `train` among the others. An index without it learns nothing from such people.
    prepare_awake: Callable[[Sequence[Case]], Any] | None = None
    # Whether a model leaves its doubts to the shipped weights.
    borrows: Callable[[Model], bool] = lambda _: False


@dataclass(frozen=True, kw_only=True)
class Index:
    """A number computed from the EEG. Menus, help and CSV columns come from these fields.

    `start` is called once for a case and returns the function that computes: it takes rising times
    in seconds, all multiples of `step_s` and all with enough clean signal, and returns a value for
    each, or a row with the `companions` and `details` after it. It imports its numerical libraries
    itself, so that listing the indices stays quick.
    """

    id: str
    name: str
    unit: str
    range: tuple[float, float]
    window_s: int
    step_s: int
    citation: str
    summary: str
    start: Callable[[Inputs], Compute]
    decimals: int = 2
    on_bis_scale: bool = False
    # Clean seconds needed for a first value, where that is less than the window.
    warm_up_s: int | None = None
    # Further columns that the same computation fills.
    companions: tuple[str, ...] = ()
    # Columns that are kept in the case, and left out of tables.
    details: tuple[str, ...] = ()
    # It describes the signal and not the patient, so a test tone gets a value.
    accepts_tone: bool = False
    fitting: Fitting | None = None
    # The highest frequency that its weights lean on, where an input may well lack it.
    needs_hz: float = 0.0
    # It is blank where the rate or a stated low-pass filter ends the input below this.
    least_hz: float = 0.0
    # The one of `details` that says where the input seems to end, while it is blank for that.
    narrow_column: str = ""
    # Why it is blank at a time that has enough clean signal, where it can tell; or "".
    why_blank: Callable[[Case, int], str] | None = None
    # The lowest frequency that it takes in, where a stated high-pass filter may lie above that.
    needs_from_hz: float = 0.0
    # The published system that it belongs to, for menus.
    family: str = ""
    # A value depends on earlier values, so times must be asked for in order, each once.
    sequential: bool = False

    @property
    def first_value_s(self) -> int:
        return self.window_s if self.warm_up_s is None else self.warm_up_s

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.id, *self.companions, *self.details)
