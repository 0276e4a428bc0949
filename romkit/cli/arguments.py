"""Command lines as people type them, made into what Hydra accepts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, QuotedString
from hydra.errors import HydraException

from romkit.errors import InputError

_OVERRIDE = re.compile(r"[+~]{0,2}[\w./@-]+=.*|~[\w./@-]+", re.DOTALL)
_FOLDER_FLAGS = ("--config-dir", "-cd", "--config-path", "-cp")


@dataclass(frozen=True)
class CommandLine:
    """Hydra wants every flag before the first override, and quotes around a path with accents or brackets."""

    flags: list[str]
    overrides: list[str]

    @classmethod
    def parse(cls, arguments: Sequence[str]) -> "CommandLine":
        flags: list[str] = []
        overrides = []
        for argument in arguments:
            if argument.startswith("--"):
                flags += argument.split("=", 1)
            elif (
                (flags and flags[-1] in _FOLDER_FLAGS) or argument.startswith("-") or not _OVERRIDE.fullmatch(argument)
            ):
                flags.append(argument)
            else:
                overrides.append(_quoted(re.sub(r"^\+experiment=", "experiment=", argument)))
        for index, flag in enumerate(flags[:-1]):
            if flag in _FOLDER_FLAGS:  # Hydra would look beside its caller, in romkit's own package
                flags[index + 1] = str(Path(flags[index + 1]).resolve())
        return cls(flags, overrides)

    def flag(self, *names: str) -> str | None:
        """The value after one of these flags."""
        pairs = zip(self.flags, self.flags[1:], strict=False)
        return next((value for flag, value in pairs if flag in names), None)

    def values(self, key: str) -> list[Any]:
        """Everything that the overrides give for `key`, with lists and sweeps flattened."""
        found = []
        for override in map(_parse, self.overrides):
            if override.key_or_group == key:
                swept = override.is_discrete_sweep()
                for value in map(_plain, override.sweep_iterator() if swept else [override.value()]):
                    found += value if isinstance(value, list) else [value]
        return found


def settings(overrides: Sequence[str]) -> dict[str, Any]:
    """Each override's key and value. A sweep such as `a=1,2` gives a list."""
    return {
        override.key_or_group: _plain(
            list(override.sweep_iterator()) if override.is_sweep_override() else override.value()
        )
        for override in map(_parse, overrides)
    }


def _parse(override: str) -> Override:
    try:
        return OverridesParser.create().parse_override(override)
    except HydraException as error:
        raise InputError(f"cannot read '{override}': {str(error).splitlines()[0]}") from None


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value.text if isinstance(value, QuotedString) else value


def _quoted(override: str) -> str:
    """The override as it is if Hydra can read it, or else with each item of its value in quotes."""
    try:
        _parse(override)
    except InputError:
        key, _, value = override.partition("=")
        listed = value.startswith("[") and value.endswith("]")
        items = (value[1:-1] if listed else value).split(",")
        if any(item.strip().startswith(("[", "{", "'", '"')) for item in items):
            raise
        value = ",".join("'" + item.strip().replace("'", "\\'") + "'" for item in items)
        return f"{key}=[{value}]" if listed else f"{key}={value}"
    return override
