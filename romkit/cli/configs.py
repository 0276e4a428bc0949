"""Teaching Hydra about the plugins, and about config files in any encoding."""

import dataclasses
import typing
import warnings
from pathlib import Path
from typing import Any

from hydra._internal.core_plugins import file_config_source
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.config_store import ConfigStore
from hydra.plugins.config_source import ConfigLoadError, ConfigResult
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from romkit import readers, registry
from romkit.cli.arguments import CommandLine
from romkit.errors import InputError
from romkit.fitting.settings import Fit


def register_plugins() -> None:
    """Give each plugin a config, so that `closure=NAME` selects it and `closure.NAME.OPTION` sets its fields."""
    store = ConfigStore.instance()
    usable: dict[str, list[str]] = {kind: [] for kind in registry.HOOKS}
    for kind in registry.HOOKS:
        for name, plugin in registry.plugins(kind).items():
            try:
                node = _node(plugin.cls)
            except OmegaConfBaseException as error:
                cause = str(error).splitlines()[0]
                warnings.warn(f"skipped the {kind} '{name}' of {plugin.package}: {cause}", stacklevel=1)
                continue
            store.store(name, node, group=kind, package=kind if kind in ("problem", "basis") else f"{kind}.{name}")
            if plugin.runs_by_default:
                usable[kind].append(name)
    store.store("installed", {"defaults": [{"closure": usable["closure"]}, {"metric": usable["metric"]}]})
    store.store("schema", _Schema)


def decode_config_files() -> None:
    """Replace Hydra's reader of config files. Launchers carry the replacement to their workers."""
    SourcesRegistry.instance().types["file"] = FileConfigSource


def plugin_files(line: CommandLine) -> list[str]:
    """The `plugin_files` of the command line or of the user's configs. They must load before Hydra composes."""
    files = line.values("plugin_files")
    names = [
        line.flag("--config-name", "-cn") or "config",
        *(f"experiment/{e}" for e in line.values("experiment")),
    ]
    for folder in filter(None, (line.flag("--config-dir", "-cd"), line.flag("--config-path", "-cp"))):
        source = FileConfigSource("user", folder)
        for name in filter(source.is_config, [] if line.values("plugin_files") else names):
            config = source.load_config(name).config
            files += as_list(config.get("plugin_files")) if isinstance(config, DictConfig) else []
    return [str(file) for file in files]


def as_list(value: Any) -> list[Any]:
    return [] if value is None else [value] if isinstance(value, str | int | float) else list(value)


class FileConfigSource(file_config_source.FileConfigSource):
    """Reads UTF-16, byte-order marks and legacy code pages. Hydra keeps it only if it has the original's name."""

    def load_config(self, config_path: str) -> ConfigResult:
        path = Path(self.path) / self._normalize_file_name(config_path)
        if not path.exists():
            raise ConfigLoadError(f"Config not found : {path}")
        text = readers.read_text(path)
        try:
            config = OmegaConf.create(text)
        except (YAMLError, OmegaConfBaseException, AssertionError, RecursionError) as error:
            raise InputError(f"{path} is not a valid config: {' '.join(str(error).split())}") from None
        return ConfigResult(self.provider, f"file://{self.path}", config, self._get_header_dict(text))


def _schema(cls: type) -> type:
    """A dataclass with the options of `cls` and none of its code.

    omegaconf takes no frozen class and few types, and a launcher's workers cannot import a plugin file.
    """
    fields = []
    for option in dataclasses.fields(cls):
        if option.init:
            default = registry.default_of(option)
            field = dataclasses.field(default_factory=lambda default=default: default)  # type: ignore[misc]
            fields.append((option.name, _checkable_type(cls, option.name, default), field))
    return dataclasses.make_dataclass(cls.__name__, fields)


def _checkable_type(cls: type, name: str, default: Any) -> Any:
    try:
        hint = typing.get_type_hints(cls)[name]
        field = dataclasses.field(default_factory=lambda: default)
        OmegaConf.structured(dataclasses.make_dataclass("Option", [(name, hint, field)]))
    except (NameError, OmegaConfBaseException):
        return Any
    return hint


def _node(cls: type) -> DictConfig:
    node = OmegaConf.structured(_schema(cls))
    for _, child in node.items_ex(resolve=False):
        if isinstance(child, DictConfig) and OmegaConf.get_type(child) is dict:
            OmegaConf.set_struct(child, False)  # so that `problem.train.nu=…` needs no +
    return node


_Schema = dataclasses.make_dataclass(
    "Config",
    [
        *((kind, Any, None) for kind in registry.HOOKS),
        ("modes", Any, None),
        ("fit", _schema(Fit), "???"),
        ("save_models", bool, False),
        ("cache", bool, True),
        ("cache_dir", str, "???"),
        ("plugin_files", Any, None),
        ("published", Any, None),
    ],
)
