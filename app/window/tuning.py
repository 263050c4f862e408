"""Settings of the interpreter and the allocator, for smooth traces and a day-long case."""

from __future__ import annotations

import ctypes
import gc
import platform
import sys

#: A busy worker hands the interpreter to the GUI thread after this long. One frame asks for it
#: many times, so Python's default of 5 ms makes the traces stutter.
SWITCH_INTERVAL_S = 0.0002
#: A full garbage collection stops every thread for over 0.1 s. With Python's thresholds, loading
#: and compiling the kernels sets off several.
GC_THRESHOLDS = (2000, 10, 200)
#: Building the window leaves next to no garbage.
START_GC_THRESHOLDS = (500_000, 10, 200)
#: glibc gives threads up to eight heaps a core, and each keeps the most that it ever needed.
HEAPS = 2
_M_ARENA_MAX = -8


def before_window() -> None:
    """To be called before any thread is started."""
    gc.set_threshold(*START_GC_THRESHOLDS)
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, HEAPS)


def after_window() -> None:
    gc.freeze()  # All that exists by now stays until the end, so no collection need visit it.
    gc.set_threshold(*GC_THRESHOLDS)
