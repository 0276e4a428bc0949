"""The configs that have no file: one for each plugin, the default selection, and the keys' types."""

import dataclasses
from typing import Any

from hydra.core.config_store import ConfigStore

from romkit import registry
from romkit.cli import options
from romkit.fitting.settings import Fit


def register_plugins() -> None:
    """Give each plugin a config, so that `closure=NAME` selects it and `closure.NAME.OPTION` sets its fields."""
    store = ConfigStore.instance()
    for kind in registry.HOOKS:
        store.repo.pop(kind, None)  # an earlier command in this process may have had other plugin files
        for name, plugin in registry.plugins(kind).items():
            store.store(name, options.node(name, plugin.cls), group=kind, package=options.prefix(kind, name))
    store.store("installed", {"defaults": [{kind: list(registry.usable(kind))} for kind in ("closure", "metric")]})
    store.store("schema", _Schema)


_Schema = dataclasses.make_dataclass(
    "Config",
    [
        *((kind, Any, None) for kind in registry.HOOKS),
        ("modes", Any, None),
        ("fit", options.schema("Fit", Fit), "???"),
        ("save_models", bool, False),
        ("cache", bool, True),
        ("cache_dir", str, "???"),
        ("plugin_files", Any, None),
        ("published", Any, None),
    ],
)
KEYS = [field.name for field in dataclasses.fields(_Schema)]
