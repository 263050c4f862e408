"""The signals that ask a command or the window to end."""

from __future__ import annotations

import _thread
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager

_UNWINDING_S = 5.0


def ending_signals() -> list[int]:
    """SIGTERM, and SIGHUP where it exists and is not ignored, as it is under `nohup`."""
    hang_up = getattr(signal, "SIGHUP", None)
    if hang_up and signal.getsignal(hang_up) is not signal.SIG_IGN:
        return [signal.SIGTERM, hang_up]
    return [signal.SIGTERM]


@contextmanager
def handling(numbers: Iterable[int], handler: Callable[[int], object]) -> Iterator[None]:
    """Only the main thread gets signals, so on any other this does nothing."""
    with ExitStack() as undo:
        for number in numbers if threading.current_thread() is threading.main_thread() else ():
            before = signal.signal(number, lambda received, _frame: handler(received))
            undo.callback(signal.signal, number, before or signal.SIG_DFL)
        yield


@contextmanager
def interrupting(numbers: Iterable[int], note: Callable[[int], object]) -> Iterator[None]:
    """Let these signals unwind the work as Ctrl-C does, so that drafts and workers are removed."""
    quiet_until = float("-inf")

    def interrupt(number: int) -> None:
        nonlocal quiet_until
        # A closing terminal sends its signal twice, which must not cut the tidying short.
        if time.monotonic() < quiet_until:
            return
        quiet_until = time.monotonic() + _UNWINDING_S
        note(number)
        # Python drops an exception that is raised in a finaliser or in a library's callback.
        again = threading.Timer(_UNWINDING_S + 0.1, _thread.interrupt_main, [number])
        timers.callback(again.cancel)
        again.start()
        raise KeyboardInterrupt

    with ExitStack() as timers, handling(numbers, interrupt):
        yield
