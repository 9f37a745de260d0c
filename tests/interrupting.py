"""Ctrl-C at a chosen step of a call, so that a test stops at the same places in every run.

Python looks for signals on entering a function and on returning from C code. Those are the steps.
"""

import gc
import itertools
import signal
import sys
import threading
from pathlib import Path

import parcella as pc

OURS = (str(Path(pc.__file__).parent),)
LOCKING = (
    *(str(Path(threading.__file__).parent / name) for name in ("threading", "queue", "concurrent")),
    str(Path(pc.__file__).parent / "_base" / "interrupt"),
)


def _watch(call, places, on_step):
    def profile(frame, event, _):
        # Python drops an exception that is raised while it closes a discarded generator.
        if event == "call" and frame.f_code.co_name == "<genexpr>":
            return
        if event in ("call", "c_return") and frame.f_code.co_filename.startswith(places):
            on_step()

    gc.disable()  # It drops those of finalisers too.
    sys.setprofile(profile)
    try:
        call()
    finally:
        sys.setprofile(None)
        gc.enable()


def count_steps(call, places):
    """Return how many steps the call takes in files whose paths start with one of `places`."""
    steps = itertools.count()
    _watch(call, places, lambda: next(steps))
    return next(steps)


def interrupt(call, places, step):
    """Return whether the call got as far as that step. If so, it must raise KeyboardInterrupt."""
    steps = itertools.count()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        _watch(call, places, lambda: next(steps) == step and signal.raise_signal(signal.SIGINT))
    except KeyboardInterrupt:
        return True
    assert next(steps) <= step, f"Ctrl-C was lost at step {step}"
    return False
