"""Finding plugins: those of installed packages, and those in single files."""

import dataclasses
import hashlib
import importlib.metadata
import importlib.util
import inspect
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from romkit import hookspecs
from romkit.errors import InputError, describe, suggestion

HOOKS = {
    "problem": "romkit_problems",
    "basis": "romkit_bases",
    "closure": "romkit_closures",
    "metric": "romkit_metrics",
}
_METHODS = {
    "problem": ["build"],
    "basis": ["build"],
    "closure": ["fit", "fit_in_time", "candidates"],
    "metric": ["measure"],
}
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")  # it must serve as a config key and in a file name

REQUIRED = "???"

_files: list[Path] = []


@dataclass(frozen=True)
class Plugin:
    kind: str
    name: str
    cls: type
    package: str

    @property
    def runs_by_default(self) -> bool:
        """Unless it looks at test data, or has a required option."""
        defaults = [default_of(option) for option in dataclasses.fields(self.cls) if option.init]
        return not uses_test_data(self.cls) and not any(isinstance(d, str) and d == REQUIRED for d in defaults)


def plugins(kind: str) -> dict[str, Plugin]:
    """The plugins of one kind by name, romkit's own first."""
    if kind not in HOOKS:
        raise InputError(f"unknown kind of plugin '{kind}'; {suggestion(kind, HOOKS)}")
    return _discover(tuple(_files))[kind]


def default_closures() -> dict[str, Any]:
    """Every installed closure that uses no test data, with its default options, by name."""
    closures = {}
    for name, plugin in plugins("closure").items():
        if plugin.runs_by_default:
            try:
                closures[name] = plugin.cls()
            except Exception as error:
                warnings.warn(f"skipped the closure '{name}': {describe(error)}", stacklevel=2)
    return closures


def create(kind: str, name: str, /, **values: Any) -> Any:
    """The plugin of that kind and name with its options set: `create("basis", "pod", max_modes=5)`."""
    known = plugins(kind)
    if name not in known:
        raise InputError(f"unknown {kind} '{name}'; {suggestion(name, known)}")
    defaults = {field.name: default_of(field) for field in dataclasses.fields(known[name].cls) if field.init}
    for option in values:
        if option not in defaults:
            raise InputError(f"the {kind} '{name}' has no option '{option}'; {suggestion(option, defaults)}")
    for option, value in (defaults | values).items():
        if isinstance(value, str) and value == REQUIRED:
            raise InputError(f"the {kind} '{name}' needs its option '{option}'")
    return known[name].cls(**values)


def instance(kind: str, plugin: Any) -> Any:
    """A plugin from its name or class, with its default options; for None, the first. An instance stays."""
    plugin = next(iter(plugins(kind))) if plugin is None else plugin
    return create(kind, plugin) if isinstance(plugin, str) else plugin() if isinstance(plugin, type) else plugin


def named(kind: str, chosen: Any) -> dict[str, Any]:
    """Instances by name, from one plugin, a list of them, a mapping from labels, or None for the defaults."""
    if chosen is None:
        chosen = [name for name, plugin in plugins(kind).items() if plugin.runs_by_default]
    if isinstance(chosen, Mapping):
        found = {str(label): instance(kind, plugin) for label, plugin in chosen.items()}
    else:
        found = {}
        for item in [chosen] if isinstance(chosen, str) or not isinstance(chosen, Iterable) else chosen:
            plugin = instance(kind, item)
            name = item if isinstance(item, str) else name_of(kind, plugin)
            if found.setdefault(name, plugin) != plugin:
                raise InputError(f"two different {kind}s are called '{name}'; give a dict with a label for each")
    if not found:
        raise InputError(f"{kind} selects nothing; name at least one")
    return found


def name_of(kind: str, plugin: Any) -> str:
    """The name under which an instance's class is registered, or else the class's own."""
    registered = (name for name, known in plugins(kind).items() if known.cls is type(plugin))
    return next(registered, type(plugin).__name__)


def summary(cls: type) -> str:
    """The first line of a plugin's docstring, but not the signature that a dataclass gets if it has none."""
    text = inspect.getdoc(cls) or ""
    return "" if text.startswith(f"{cls.__name__}(") else text.partition("\n")[0]


def options(plugin: Any) -> dict[str, Any]:
    """The values of a plugin's options."""
    fields = dataclasses.fields(plugin) if dataclasses.is_dataclass(plugin) else ()
    return {field.name: getattr(plugin, field.name) for field in fields if field.init}


def default_of(option: dataclasses.Field[Any]) -> Any:
    """An option's default, or REQUIRED."""
    if option.default_factory is not dataclasses.MISSING:
        return option.default_factory()
    return REQUIRED if option.default is dataclasses.MISSING else option.default


def uses_test_data(closure: Any) -> bool:
    """Whether a closure, or its class, declares that it reads test solutions."""
    return bool(getattr(closure, "uses_test_data", False))


def add_files(paths: Iterable[str | Path]) -> None:
    """Make the plugins in these Python files available for the rest of the process."""
    for path in map(Path, paths):
        if not path.is_file():
            raise InputError(f"plugin_files: there is no file {path}")
        if path.resolve() not in _files:
            _files.append(path.resolve())


@cache
def _discover(files: tuple[Path, ...]) -> dict[str, dict[str, Plugin]]:
    entries = importlib.metadata.entry_points(group="romkit")
    sources = [(entry.dist.name if entry.dist else entry.module, entry) for entry in entries]
    sources.sort(key=lambda source: (source[0] != "romkit", source[0]))
    found: dict[str, dict[str, Plugin]] = {kind: {} for kind in HOOKS}
    for package, source in [*sources, *((str(path), path) for path in files)]:
        for plugin in _offered(package, source):
            other = found[plugin.kind].setdefault(plugin.name, plugin)
            if other.cls is not plugin.cls:
                raise InputError(
                    f"the {plugin.kind} '{plugin.name}' is defined by both {other.package} and {package}; "
                    "rename it in one of them, or remove one"
                )
    return found


@cache
def _offered(package: str, source: Path | importlib.metadata.EntryPoint) -> list[Plugin]:
    """One module's plugins. Each module has its own manager, so a broken one takes no other down."""
    load: Callable[[], Any] = partial(_import, source) if isinstance(source, Path) else source.load
    label = package if isinstance(source, Path) else f"'{source.name}' of {package}"
    try:
        manager = pluggy.PluginManager("romkit")
        manager.add_hookspecs(hookspecs)
        manager.register(load())
        manager.check_pending()
        offered = [
            _validated(Plugin(kind, name, cls, package))
            for kind, hook in HOOKS.items()
            for classes in getattr(manager.hook, hook)()
            for name, cls in classes.items()
        ]
    except (Exception, SystemExit) as error:
        warnings.warn(f"skipped the plugin {label}: {describe(error)}", stacklevel=1)
        return []
    if not offered:
        warnings.warn(f"the plugin {label} offers nothing; mark its hooks with @romkit.hookimpl", stacklevel=1)
    return offered


def _validated(plugin: Plugin) -> Plugin:
    if not _NAME.fullmatch(plugin.name):
        raise ValueError(f"the name {plugin.name!r} must be made of letters, digits, _ and -")
    if not (isinstance(plugin.cls, type) and dataclasses.is_dataclass(plugin.cls)):
        raise TypeError(f"the {plugin.kind} '{plugin.name}' must be a class marked @dataclass")
    if not any(hasattr(plugin.cls, method) for method in _METHODS[plugin.kind]):
        raise TypeError(f"the {plugin.kind} '{plugin.name}' needs a method {' or '.join(_METHODS[plugin.kind])}")
    return plugin


def _import(path: Path) -> ModuleType:
    name = f"romkit_file_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ImportError("a plugin file must end in .py")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)  # dataclasses look their module up
    spec.loader.exec_module(module)
    return module
