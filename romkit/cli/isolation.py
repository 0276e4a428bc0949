"""A process of its own for each job of a sweep, so that a crash or the out-of-memory killer ends only that job."""

import ctypes
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Callable
from importlib import import_module
from typing import NoReturn

PRELOADED = ("xarray", "netCDF4")
"""Every job needs these, and what the parent has imported costs a child nothing."""

_PR_SET_PDEATHSIG = 1


def isolated(work: Callable[[], None]) -> str | None:
    """Call `work` in a child process, and say how that died if it did. Only Linux can fork safely."""
    if sys.platform != "linux":
        work()
        return None
    for module in PRELOADED:
        import_module(module)
    _flush()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # BLAS restarts its own threads
        child = os.fork()
    if child == 0:
        _work_and_exit(work)
    try:
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    except BaseException:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        raise
    if code < 0:
        return f"was ended by signal {-code} ({signal.strsignal(-code)})"
    return f"exited with status {code}" if code else None


def _work_and_exit(work: Callable[[], None]) -> NoReturn:
    """The child must never return into the launcher's code."""
    code = 1
    try:
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)  # a sweep that is killed leaves no job running
        work()
        _flush()
        code = 0
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(code)


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
