"""`romkit check NAME`."""

import argparse

from romkit import registry
from romkit.checks import check
from romkit.cli.arguments import CommandLine, settings
from romkit.errors import InputError, suggestion


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("romkit check", description="Test a plugin against its contract.")
    parser.add_argument("name", metavar="NAME", help="a problem, basis, closure or metric")
    parser.add_argument("settings", nargs="*", metavar="KEY=VALUE", help="its options, or plugin_files=[FILE,...]")
    line = CommandLine.parse(arguments)
    name = parser.parse_args([*line.flags, *line.overrides]).name
    registry.add_files(line.values("plugin_files"))
    kinds = [kind for kind in registry.HOOKS if name in registry.plugins(kind)]
    if not kinds:
        known = [other for kind in registry.HOOKS for other in registry.plugins(kind)]
        raise InputError(f"unknown plugin '{name}'; {suggestion(name, known)}")
    failed = False
    for kind in kinds:
        options: dict[str, object] = {}
        for key, value in settings(line.overrides).items():
            *parents, last = key.removeprefix(f"{kind}.").removeprefix(f"{name}.").split(".")
            if last != "plugin_files":
                nested = options
                for parent in parents:
                    nested = nested.setdefault(parent, {})  # type: ignore[assignment]
                nested[last] = value
        print(f"{kind} {name}")
        for title, fault in check(kind, registry.create(kind, name, **options)):
            print(f"  FAILED  {title}: {fault}" if fault else f"  ok      {title}")
            failed |= bool(fault)
    return int(failed)
