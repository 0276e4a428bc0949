"""Text and CSV tables: named columns of samples, and bare blocks of numbers."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from romkit.algebra.arrays import Array
from romkit.errors import InputError
from romkit.readers.numerals import Row, is_number, quoted, to_numbers
from romkit.readers.paths import folded, naming, read_bytes
from romkit.readers.text import decode

MAX_TITLE_LINES = 100
"""How far down a header is looked for."""

_DELIMITERS = (";", "\t", "|", ",", " ")  # a comma may be a decimal mark, and a space may be padding
_COMMENT = re.compile(r"\s*(#(?!N/A|DIV/|VALUE!|REF!|NUM!|NAME\?)|%|//)")  # but not a spreadsheet's error
_QUOTED_CELL = re.compile(r'(?<![^,;|\t\n])"(?:[^"]|"")*+"(?![^,;|\t\n])')
_BLANK = re.compile(r'[\s,;|"]*')
_STARTS_WITH_NUMBER = re.compile(r"""[\s,;|"']*[-+−–]?([.,]?\d|(nan|inf|infinity)\b)""", re.IGNORECASE)
_NUMBERED_TITLE = re.compile(r"\s*(\dD|\d+([-./])\d+\2\d+)\s+[^\W\d]", re.IGNORECASE)  # 1D load, or a date first
_MISSING = re.compile(r'[\s"]*(#\S+|n/?a|null|none|[-?])[\s"]*($|[,;\t])', re.IGNORECASE)

Line = tuple[int, str]


def read_table(path: str | Path, names: Sequence[str] | None = None) -> dict[str, Array]:
    """The columns `names` of a table with a header, in any letter case and order; by default all of them."""
    data = read_bytes(Path(path))
    with naming(Path(path).name):
        if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"\x93NUMPY", b"MATLAB")):
            raise InputError("it is not a text table; save it as CSV, with a header that names the columns")
        return parse_columns(decode(data), names)


def parse_columns(text: str, names: Sequence[str] | None) -> dict[str, Array]:
    """Named columns. Titles above the header, empty rows, comments and other columns are passed over."""
    lines = _lines(text)
    start, delimiter, header = _header(lines, names) if names else _last_heading(lines)
    names = names or [cell for cell in header if cell]
    positions = [_position(name, header) for name in names]
    if len(set(positions)) < len(names):
        raise InputError(f"line {lines[start][0]} needs a column each for {', '.join(names)}")
    rows = []
    for number, line in lines[start + 1 :]:
        if re.match(r"#\w", line) and 0 not in positions and len(_cells(line, delimiter)) == len(header):
            raise InputError(f"line {number} may be a comment or a row; put a space after its #, or remove the #")
        if not _COMMENT.match(line) and line != lines[start][1]:  # joined files repeat their header
            cells = _cells(line, delimiter)
            # Spaces cannot mark an empty cell, so a short row would shift its columns.
            if any(cells[len(header) :]) or (delimiter == " " and len(cells) < len(header)):
                raise InputError(f"line {number} has {len(cells)} cells, but the header has {len(header)}")
            cells += [""] * len(header)
            rows.append((number, [cells[position] for position in positions]))
    if not rows:
        raise InputError("it has no rows below its header")
    values = to_numbers(rows, comma_is_decimal=delimiter == ";" and ";" in lines[start][1])
    for row, column in np.argwhere(~np.isfinite(values)):
        raise InputError(f"line {rows[row][0]} has a NaN or infinite value for {names[column]}")
    return dict(zip(names, values.T, strict=True))


def parse_block(text: str, *, vector: bool = False) -> Array:
    """The numbers below any titles, one row a line; a single row or column comes back flat.

    Lines such as `0,5` are two columns, unless the caller expects a `vector`.
    """
    lines = [(number, line) for number, line in _lines(text) if not _COMMENT.match(line)]
    first = _first_numbers(lines)
    heading, lines = lines[first - 1][1] if first else "", lines[first:]
    body = [line for _, line in lines]
    delimiter = _delimiter(body[:MAX_TITLE_LINES])
    if vector and delimiter == "," and _has_decimal_commas(body, heading):
        delimiter = " "
    with suppress(ValueError):  # numpy is twenty times faster, but only takes a clean file
        return np.atleast_1d(np.loadtxt(body, delimiter=delimiter.strip(" ") or None, comments=None))
    rows: list[Row] = [(number, _cells(re.sub(r"(?<=\s)#.*", "", line), delimiter)) for number, line in lines]
    margin = min(next((i for i, cell in enumerate(cells) if cell), 0) for _, cells in rows)
    for number, cells in rows:
        if len(cells) != len(rows[0][1]):
            raise InputError(f"line {number} has {len(cells)} cells, but line {rows[0][0]} has {len(rows[0][1])}")
    rows = [(number, cells[margin:]) for number, cells in rows]
    return np.atleast_1d(to_numbers(rows, comma_is_decimal=delimiter == ";").squeeze())


def _has_decimal_commas(body: Sequence[str], heading: str) -> bool:
    """Whether lines such as `0,5` are one column. Two names above them, or a running index, make them two."""
    if len(body) < 2 or re.fullmatch(r"[^,]*\S,\S[^,]*", heading):
        return False
    if any(line.count(",") > 1 or "." in line or line.rstrip().endswith(",") for line in body):
        return False
    wholes = [line.partition(",")[0].strip() for line in body if "," in line]
    return len(body) < 3 or wholes not in ([str(k + base) for k in range(len(body))] for base in (0, 1))


def _lines(text: str) -> list[Line]:
    """Lines that hold something. A quoted cell may run over several, and then they count as one."""
    if '"' in text:
        text = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", "\v"), text)
    lines, number = [], 1
    for line in text.split("\n"):
        if not _BLANK.fullmatch(line):
            lines.append((number, line))
        number += 1 + line.count("\v")
    if not lines:
        raise InputError("it is empty")
    return lines


def _cells(line: str, delimiter: str) -> list[str]:
    """A line's cells, without quotes, padding and the empty ones at its end."""
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        cells = [line]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(lines: Sequence[str]) -> str:
    """What separates the cells of lines of numbers."""
    text = "\n".join(line.partition("#")[0].strip() for line in lines)
    for delimiter in ";|":
        if delimiter in text:
            return delimiter
    unquoted = re.sub(r'"[^"]*"', "0", text)
    if "," in unquoted and not re.search(r"\d[ \t]+[-+−]?\d", unquoted):
        return ","
    return "\t" if "\t" in text and " " not in text and "\t\t" not in text else " "


def _first_numbers(lines: Sequence[Line]) -> int:
    """Where the titles end. A bad first value must not pass for one of them, or it would vanish."""
    for index, (_, line) in enumerate(lines[:MAX_TITLE_LINES]):
        if (_STARTS_WITH_NUMBER.match(line) and not _NUMBERED_TITLE.match(line)) or _MISSING.match(line):
            above = lines[index - 1][1] if index > 1 else ""
            spoilt = not re.search("[=:]", above) and any(map(is_number, re.split(r"[\s;,]+", above)))
            return index - spoilt
    start = f"; it starts with {quoted(lines[0][1])}" if lines else ""
    raise InputError(f"it has no rows of numbers, and is in no other format that romkit reads{start}")


def _heading(line: str, delimiter: str) -> list[str]:
    return _cells(_COMMENT.sub("", line, count=1) if _COMMENT.match(line) else line, delimiter)  # as savetxt's


def _header(lines: Sequence[Line], names: Sequence[str]) -> tuple[int, str, list[str]]:
    """The first line that has all the names and a number below each. A title may mention them too."""
    wanted, found = {folded(name) for name in names}, []
    for index, (_, line) in enumerate(lines[:MAX_TITLE_LINES]):
        for delimiter in _DELIMITERS:
            header = _heading(line, delimiter)
            if wanted <= {folded(cell) for cell in header}:
                found.append((index, delimiter, header))
                break
    for index, delimiter, header in found:
        below = next((line for _, line in lines[index + 1 :] if not _COMMENT.match(line)), "")
        cells = _cells(below, delimiter)
        commented_title = _COMMENT.match(lines[index][1]) and index != found[-1][0]
        if len(cells) == len(header) and any(map(is_number, cells)) and not commented_title:
            return index, delimiter, header
    if found:
        return found[-1]
    index, _, header = _last_heading(lines)
    missing = [name for name in names if folded(name) not in map(folded, header)]
    columns = ", ".join(map(quoted, header[:20]))
    raise InputError(f"it has no column '{(missing or names)[0]}'; its header in line {lines[index][0]} has {columns}")


def _last_heading(lines: Sequence[Line]) -> tuple[int, str, list[str]]:
    """The line above the first one that starts with a number, or else the first line."""
    top = lines[:MAX_TITLE_LINES]
    index = next((i for i, (_, line) in enumerate(top) if _STARTS_WITH_NUMBER.match(line)), 1) - 1
    if index < 0:
        raise InputError("it needs a header: columns are matched by name, never by position")
    line = lines[index][1]
    delimiter = next((d for d in _DELIMITERS if len(_heading(line, d)) > 1), ";")
    return index, delimiter, _heading(line, delimiter)


def _position(name: str, header: Sequence[str]) -> int:
    """Letter case matters only where it tells two columns apart, as in `L` and `l`."""
    fitting = [i for i, cell in enumerate(header) if cell == name] or [
        i for i, cell in enumerate(header) if folded(cell) == folded(name)
    ]
    if len(fitting) > 1:
        raise InputError(f"its header has {len(fitting)} columns named '{name}'")
    return fitting[0]
