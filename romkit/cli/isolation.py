"""A process of its own for each job of a sweep, so that a crash or the out-of-memory killer ends only that job."""

import ctypes
import os
import pickle
import signal
import subprocess
import sys
import time
import traceback
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import NoReturn

PRELOADED = ("xarray", "netCDF4", "psutil", "scipy.sparse.linalg")
"""Every job needs these, and what the parent has imported costs a forked child nothing."""

_PR_SET_PDEATHSIG = 1
_POLL = 0.02
_START = "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); pickle.load(sys.stdin.buffer)()"


def isolated(work: Callable[[], None], owner: int | None = None) -> str | None:
    """Call `work`, which must pickle, in a child process, and say how that died if it did.

    The child ends with this process, and with the process `owner`.
    """
    answered = [int(n) for n in signal.valid_signals() if callable(signal.getsignal(n)) and n != signal.SIGINT]
    start = partial(_work_and_exit, work, answered)
    _flush()
    child = _Fork(start) if _can_fork() else _spawn(start)
    try:
        while (code := child.poll()) is None:
            if owner and not _is_running(owner):
                return "was ended with the command"
            time.sleep(_POLL)
    finally:
        if child.poll() is None:
            child.kill()
            child.wait()
    if code < 0:
        return f"was ended by signal {-code} ({signal.strsignal(-code)})"
    return f"exited with status {code}" if code else None


def end_with(parent: int) -> None:
    """Have Linux kill this process when its parent ends, in whatever way."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if not _is_running(parent):
            os._exit(1)


def tie_joblib_workers() -> None:
    """Make joblib's workers end with this process. Left alone, they finish their jobs and then idle for minutes."""
    from joblib import register_parallel_backend
    from joblib.parallel import LokyBackend

    register_parallel_backend("loky", partial(LokyBackend, initializer=end_with, initargs=(os.getpid(),)))


class _Fork:
    """As much of `subprocess.Popen` as `isolated` needs."""

    def __init__(self, start: Callable[[], NoReturn]) -> None:
        self._code: int | None = None
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # BLAS restarts its own threads
            self._pid = os.fork()
        if self._pid == 0:
            start()

    def poll(self) -> int | None:
        return self.wait(os.WNOHANG)

    def wait(self, flags: int = 0) -> int | None:
        if self._code is None:
            ended, status = os.waitpid(self._pid, flags)
            self._code = os.waitstatus_to_exitcode(status) if ended else None
        return self._code

    def kill(self) -> None:
        os.kill(self._pid, signal.SIGKILL)


def _can_fork() -> bool:
    """Forking saves a second of imports, but the child would wait for ever for a pool of threads such as OpenMP's.

    A library that is safe, as OpenBLAS is, stops its threads at a fork. So we fork once, and count who is left.
    """
    if sys.platform != "linux":
        return False
    for module in PRELOADED:
        import_module(module)
    sys.modules["xarray"].DataArray([0])  # the first array imports Dask's, if they are installed
    _Fork(lambda: os._exit(0)).wait()
    return len(list(Path("/proc/self/task").iterdir())) == 1


def _spawn(start: Callable[[], NoReturn]) -> subprocess.Popen[bytes]:
    child = subprocess.Popen([sys.executable, "-P", "-c", _START], stdin=subprocess.PIPE)
    assert child.stdin
    with child.stdin as pipe:
        pipe.write(pickle.dumps(sys.path) + pickle.dumps(start))
    return child


def _work_and_exit(work: Callable[[], None], answered: list[int]) -> NoReturn:
    """The child must never return into the launcher's code, nor answer its signals, such as Slurm's to requeue."""
    code = 1
    try:
        end_with(os.getppid())
        for number in answered:
            signal.signal(number, signal.SIG_IGN)
        work()
        _flush()
        code = 0
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(code)


def _is_running(pid: int) -> bool:
    import psutil

    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
