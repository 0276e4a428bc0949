"""The `romkit` command. This is the only part of romkit that knows Hydra."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from romkit.cli.console import plain_warnings
from romkit.errors import InputError, NotApplicable, describe, suggestion

COMMANDS = {
    "build": "build",
    "cache": "cache",
    "check": "check",
    "init": "init",
    "plugins": "listing",
    "predict": "predict",
    "report": "report",
}
"""Each command's module, which is imported only when it runs."""

FULL_COLLECTION = 100
"""Partial garbage collections for each full one. With Python's 10, searching the imports is 4 % of a short run."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status: 2 for bad input, 1 for a failed run, job or check."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    module = "launch"
    try:
        if arguments and arguments[0].isidentifier():
            command = arguments.pop(0)
            if command not in COMMANDS:
                raise InputError(f"'{command}' is neither KEY=VALUE nor a command; {suggestion(command, COMMANDS)}")
            module = COMMANDS[command]
        with plain_warnings(), _few_collections():
            return int(import_module(f"romkit.cli.{module}").main(arguments))
    except BrokenPipeError:  # as in `romkit plugins | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, NotApplicable, OSError) as error:
        print("error:", *_message(error).splitlines(), file=sys.stderr)
        return 2
    except SystemExit as stop:  # after --help, or with the message of a failed run
        if isinstance(stop.code, int | None):
            return stop.code or 0
        print(stop.code, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


@contextmanager
def _few_collections() -> Iterator[None]:
    atexit.register(gc.freeze)  # the last collection would take a tenth of a short run
    before = gc.get_threshold()
    gc.set_threshold(*before[:2], FULL_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*before)


def _message(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror[0].lower()}{error.strerror[1:]}"
    return describe(error) if isinstance(error, NotApplicable) else str(error)
