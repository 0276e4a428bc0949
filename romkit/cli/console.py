"""How the command line talks: plain tables, and warnings of one line."""

import logging
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each warning once, without its source line, and copy it to the run's log if there is one."""
    shown = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)
            if any(isinstance(handler, logging.FileHandler) for handler in logging.root.handlers):
                logging.getLogger("romkit").warning("%s", message)

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a legacy terminal has no μ
    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


def table(rows: Sequence[Sequence[str]], header_rows: int = 1) -> str:
    """Aligned columns, with a rule under the header."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows = [*rows[:header_rows], ["-" * width for width in widths], *rows[header_rows:]]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def figure(value: float) -> str:
    return "-" if value != value else f"{value:.2e}"
