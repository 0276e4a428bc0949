"""`romkit plugins`."""

import argparse
import dataclasses

from romkit import registry
from romkit.cli.arguments import CommandLine


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("romkit plugins", description="List every plugin, its options and its package.")
    parser.add_argument("files", nargs="?", metavar="plugin_files=[FILE,...]", help="list these files' plugins too")
    parser.parse_args(arguments)
    registry.add_files(CommandLine.parse(arguments).values("plugin_files"))
    for kind in registry.HOOKS:
        print(f"{kind}=")
        for name, plugin in registry.plugins(kind).items():
            flag = " (uses test data)" * registry.uses_test_data(plugin.cls)
            print(f"  {name} [{plugin.package}]{flag}: {registry.summary(plugin.cls)}")
            prefix = kind if kind in ("problem", "basis") else f"{kind}.{name}"
            for option, default in _defaults(plugin.cls).items():
                print(f"      {prefix}.{option}={'null' if default is None else default}")
        print()
    return 0


def _defaults(cls: type) -> dict[str, object]:
    """The options as an instance has them, since `__post_init__` may fill some in."""
    try:
        return dict(registry.options(cls()))
    except Exception:  # an option is required
        return {field.name: registry.default_of(field) for field in dataclasses.fields(cls) if field.init}
