"""Loads the compiled part, and leaves the handlers of signals as they were.

UCX, which some builds of MPI link, installs its own while it is loaded. Python's `signal` sees only
those that Python has set, so they are kept through the C library.
"""

import ctypes
import importlib
import signal

SIZE_OF_ACTION = 1024  # more than any system's struct sigaction


def load_core() -> None:
    sigaction = ctypes.CDLL(None).sigaction
    actions = {int(number): ctypes.create_string_buffer(SIZE_OF_ACTION)
               for number in signal.valid_signals()}
    for number, action in actions.items():
        sigaction(number, None, action)
    importlib.import_module("._core", __package__)
    for number, action in actions.items():
        sigaction(number, action, None)


load_core()
