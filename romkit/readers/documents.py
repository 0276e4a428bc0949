"""YAML documents as plain dicts, lists, strings and numbers, within limits.

Values are built from the parser's events, so no tag can construct an object, and a document is refused at the
event that takes it past a limit. Scalars follow YAML 1.2: `1e-3` is a number, `010` is ten, `no` is a word.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from romkit.errors import InputError, suggestion
from romkit.readers.numerals import quoted
from romkit.readers.paths import folded, naming
from romkit.readers.text import read_text

MAX_BYTES = 4 * 2**20
MAX_DEPTH = 32
MAX_VALUES = 500_000
"""With every alias written out."""

_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)


def read_yaml(path: str | Path) -> Any:
    """The one document in a file; None if it is empty. Keys are strings, and none may repeat."""
    text = read_text(path, limit=MAX_BYTES)
    with naming(Path(path).name):
        return parse_yaml(text)


def match_keys(found: Any, known: Sequence[str], where: str) -> dict[str, Any]:
    """The mapping `found` with its keys spelled as in `known`. `where` names it in messages."""
    if not isinstance(found, Mapping):
        content = "empty" if found is None else "a list" if isinstance(found, list) else quoted(str(found))
        raise InputError(f"{where} must have keys ({', '.join(known)}), but is {content}")
    matched = {}
    for key, value in found.items():
        spelling = re.sub("[- ]", "_", folded(str(key)))
        fitting = [key] if key in known else [name for name in known if folded(name) == spelling]
        if len(fitting) != 1:
            advice = "write decimals with a point" if spelling.isdigit() else suggestion(str(key), known)
            raise InputError(f"unknown key {quoted(str(key))} in {where}; {advice}")
        if fitting[0] in matched:
            raise InputError(f"{where} has the key '{fitting[0]}' twice")
        matched[fitting[0]] = value
    return matched


def parse_yaml(text: str) -> Any:
    # Text pasted from a page or a word processor has these in place of spaces, minus signs and quotes.
    text = text.translate(str.maketrans("\u00a0−“”", ' -""', "\u200b"))
    try:
        events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        builder = _Builder(events)
        documents = [builder.value(next(events), 0) for e in events if isinstance(e, yaml.DocumentStartEvent)]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        if "nesting depth" in str(error.problem):  # libyaml looks ahead, and has a higher limit of its own
            raise InputError(f"line {line + 1} nests deeper than the limit of {MAX_DEPTH}") from None
        source = "".join(text.split("\n")[line : line + 1])
        advice = "; indent with spaces, not tabs" if re.match(r" *\t", source) else ""
        advice = "; write a path with / or in single quotes" if "\\" in source else advice
        raise InputError(f"line {line + 1} is not valid YAML: {error.problem}{advice}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"it is not valid YAML: {str(error).splitlines()[0]}") from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise InputError(f"it has {len(documents)} YAML documents in place of one")
    return documents[0] if documents else None


class _Builder:
    """Turns events into values, and counts how many there would be without aliases."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.count = 0
        self.deepest = 0
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # a value, its count and its height

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{_line(event)} has the alias *{event.anchor}, which is not defined above it")
            value, count, height = self.anchors[event.anchor]
            self._add(count, depth + height, event)
            return value
        count, deepest, self.deepest = self.count, self.deepest, depth
        self._add(1, depth, event)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        else:
            value = self._list(depth) if isinstance(event, yaml.SequenceStartEvent) else self._dict(depth)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - count, self.deepest - depth
        self.deepest = max(self.deepest, deepest)
        return value

    def _add(self, count: int, depth: int, event: Any) -> None:
        self.count, self.deepest = self.count + count, max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise InputError(f"{_line(event)} nests deeper than the limit of {MAX_DEPTH}")
        if self.count > MAX_VALUES:
            raise InputError(f"{_line(event)} takes it past the limit of {MAX_VALUES:,} values, aliases included")

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _list(self, depth: int) -> list[Any]:
        items = [(event, self.value(event, depth + 1)) for event in self._children()]
        if all(type(value) is int for _, value in items):
            _refuse_decimal_commas([event for event, _ in items])
        return [value for _, value in items]

    def _dict(self, depth: int) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key in self._children():
            if not isinstance(key, yaml.ScalarEvent):
                raise InputError(f"{_line(key)} has a key that is not a name")
            if key.value in entries:
                raise InputError(f"{_line(key)} repeats the key {quoted(key.value)}")
            entries[key.value] = self.value(next(self.events), depth + 1)
        merged = entries.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise InputError("the merge key << takes mappings")
            entries = defaults | entries
        return entries


def _scalar(event: Any) -> Any:
    text = event.value
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return text
    if re.fullmatch(r"[-+]?[0-9]{1,18}", text):
        return int(text)
    return float(text) if _NUMBER.fullmatch(text) else _WORDS.get(text.lower(), text)


def _refuse_decimal_commas(integers: Sequence[Any]) -> None:
    """`[0,5, 1,5]` is valid YAML for four integers, but its spaces show that two numbers were meant."""
    joined = [right.start_mark.index - left.end_mark.index == 1 for left, right in pairwise(integers)]
    if any(joined) and not all(joined) and not any(a and b for a, b in pairwise(joined)):
        left, right = integers[joined.index(True) :][:2]
        raise InputError(
            f"{_line(left)} has '{getattr(left, 'value', '')},{getattr(right, 'value', '')}' in a list; "
            "write decimals with a point, or a space after every comma"
        )


def _line(event: Any) -> str:
    return f"line {event.start_mark.line + 1}"
