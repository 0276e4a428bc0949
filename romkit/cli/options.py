"""A plugin's dataclass as a config node, and a config's values as the plugin's options.

omegaconf takes no frozen class and few types, and a launcher's workers cannot unpickle what a plugin file
defines. So a node holds plain values only, and they get their own types back when the plugin is made.
"""

import dataclasses
import types
import typing
from collections.abc import Mapping
from enum import Enum
from pathlib import Path
from typing import Any, Literal

import numpy as np
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from romkit import registry
from romkit.errors import InputError, suggestion

SINGLE = ("problem", "basis")
"""A run has one plugin of each of these kinds, but many of the others."""

OTHER_NAME = "_name_"
"""Their node tells its plugin under `name`, or under this key if the plugin has an option `name`."""

_UNIONS = (typing.Union, types.UnionType)


def prefix(kind: str, name: str) -> str:
    """The key under which a plugin's options are."""
    return kind if kind in SINGLE else f"{kind}.{name}"


def node(kind: str, name: str, values: Mapping[str, Any] | None = None) -> DictConfig:
    """A plugin's options, with their types, and their defaults or `values`. `plugin_name` gives `name` back."""
    cls = registry.find(kind, name).cls
    known = registry.defaults(cls)
    label = {OTHER_NAME if "name" in known else "name": name} if kind in SINGLE else {}
    config = OmegaConf.structured(schema(name, cls, label))
    for option, value in (values or {}).items():
        if option not in known:
            raise InputError(f"the {kind} '{name}' has no option '{option}'; {suggestion(str(option), known)}")
        config[option] = value
    for _, child in config.items_ex(resolve=False):
        if isinstance(child, DictConfig):
            OmegaConf.set_struct(child, False)  # so that `problem.train.nu=…` needs no +
    return config


def named(values: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The name that the values of a problem's or basis's node tell, and the options."""
    own = dict(values)
    return own.pop(OTHER_NAME if OTHER_NAME in own else "name", None), own


def plugin_name(config: Any) -> str | None:
    """The plugin whose node this is. It survives merging, so a user's config may extend a plugin's."""
    cls = OmegaConf.get_type(config) if isinstance(config, DictConfig) else None
    return cls.__name__ if cls and dataclasses.is_dataclass(cls) else None


def schema(name: str, cls: type, extra: Mapping[str, Any] | None = None) -> type:
    """A dataclass with none of the code of `cls`. It leaves out what no config can hold, such as a function."""
    fields, hints = [], _hints(cls)
    for option, default in {**(extra or {}), **registry.defaults(cls)}.items():
        hint, value = hints.get(option, Any), plain(default)
        for checked in (hint if _is_plain(hint) else Any, Any):
            if _holds(checked, value):
                fields.append((option, checked, _field(value)))
                break
    return _bare(name, fields)


def create(kind: str, name: str, values: Any) -> Any:
    """A plugin, from the plain values of its node."""
    cls = registry.find(kind, name).cls
    return registry.create(kind, name, **_typed_options(cls, values, prefix(kind, name)))


def plain(value: Any) -> Any:
    """A value as a config holds it."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return plain(registry.options(value))
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value.name if isinstance(value, Enum) else str(value) if isinstance(value, Path) else value


def _holds(hint: Any, default: Any) -> bool:
    """Whether omegaconf takes such a field. Asking it for each option would be most of the time to start."""
    simple = default.isidentifier() if isinstance(default, str) else isinstance(default, bool | int | float | None)
    if simple and (hint is Any or type(default) in (hint, *_alternatives(hint))):
        return True
    try:
        OmegaConf.structured(_bare("Option", [("option", hint, _field(default))]))
    except OmegaConfBaseException:
        return False
    return True


def _bare(name: str, fields: list[tuple[str, Any, Any]]) -> type:
    """A dataclass without the methods and the docstring that take most of the time to make one."""
    return dataclasses.make_dataclass(name, fields, namespace={"__doc__": name}, repr=False, eq=False)


def _alternatives(hint: Any) -> tuple[Any, ...]:
    return typing.get_args(hint) if typing.get_origin(hint) in _UNIONS else ()


def _field(default: Any) -> Any:
    return dataclasses.field(default_factory=lambda: default)


def _hints(cls: type) -> dict[str, Any]:
    try:
        return typing.get_type_hints(cls)
    except (NameError, TypeError):  # a name that is imported only for the type checker
        return {}


def _is_plain(hint: Any) -> bool:
    """Whether omegaconf can check this type. It converts nothing for a union, so 2 would not pass as a float."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (list, dict) or (origin in _UNIONS and len(arguments) == 2 and types.NoneType in arguments):
        return all(map(_is_plain, arguments))
    return hint in (bool, int, float, str, types.NoneType, Any)


def _typed_options(cls: type, values: Any, key: str) -> dict[str, Any]:
    if not isinstance(values, dict | None):
        raise InputError(f"{key} holds options, and takes no value; write {key}.OPTION=VALUE")
    hints = _hints(cls)
    return {option: _typed(hints.get(option), value, f"{key}.{option}") for option, value in (values or {}).items()}


def _typed(hint: Any, value: Any, key: str) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in _UNIONS:
        others = [argument for argument in arguments if argument is not types.NoneType]
        return _typed(others[0], value, key) if len(others) == 1 and value is not None else value
    if origin is Literal:
        return _choice({str(choice): choice for choice in arguments}, value, key)
    cls = origin or hint
    if not isinstance(cls, type) or value is None:
        return value
    if issubclass(cls, Enum):
        return _choice(cls.__members__, value, key)
    try:
        if dataclasses.is_dataclass(cls):
            return cls(**_typed_options(cls, value, key))
        if cls is tuple:
            return tuple(value) if isinstance(value, list) else (value,)
        return np.array(value) if cls is np.ndarray else Path(str(value)) if cls is Path else value
    except (TypeError, ValueError) as error:
        raise InputError(f"{key}: {error}") from None


def _choice(choices: Mapping[str, Any], value: Any, key: str) -> Any:
    if str(value) not in choices:
        raise InputError(f"{key} is '{value}'; {suggestion(str(value), choices)}")
    return choices[str(value)]
