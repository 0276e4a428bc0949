"""`romkit KEY=VALUE …` and `romkit -m …`: Hydra composes the configs and launches the jobs."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib import resources

import hydra
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from romkit import registry
from romkit.cli import configs, sweep
from romkit.cli.arguments import CommandLine
from romkit.cli.job import run_job
from romkit.errors import InputError, suggestion


def main(arguments: list[str]) -> int:
    line = CommandLine.parse(arguments)
    registry.add_files(configs.plugin_files(line))
    configs.register_plugins()
    configs.decode_config_files()
    flags = line.flags
    if line.flag("--config-path", "-cp") and not line.flag("--config-dir", "-cd"):
        flags = [*flags, "--config-dir", str(resources.files("romkit_conf"))]
    began = datetime.now(UTC).isoformat()

    @hydra.main(version_base="1.3", config_path="pkg://romkit_conf", config_name="config")
    def job(config: DictConfig) -> None:
        run_job(config, began)

    sweep.Watch.folder = None
    launcher_error = None
    try:
        with _hydra_sees([*flags, *line.overrides]):
            job()
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(_one_line(error)) from None
    except Exception as error:
        if sweep.Watch.folder is None or isinstance(error, InputError):
            raise
        launcher_error = error  # a worker died, or the cluster refused: the finished jobs still count
    return 0 if sweep.Watch.folder is None else sweep.summarise(sweep.Watch.folder, began, launcher_error)


@contextmanager
def _hydra_sees(arguments: list[str]) -> Iterator[None]:
    """Hydra reads sys.argv, and prints its own errors unless it is told to raise them."""
    argv, full_error = sys.argv, os.environ.get("HYDRA_FULL_ERROR", "0")
    sys.argv, os.environ["HYDRA_FULL_ERROR"] = ["romkit", *arguments], "1"
    try:
        yield
    finally:
        sys.argv, os.environ["HYDRA_FULL_ERROR"] = argv, full_error


def _one_line(error: BaseException) -> str:
    """Hydra's message in one line that names the key."""
    if isinstance(error, MissingConfigException) and error.missing_cfg_file and error.options:
        group, _, name = error.missing_cfg_file.rpartition("/")
        return f"unknown {group} '{name}'; {suggestion(name, error.options)}"
    first, *_ = str(error).splitlines() or [type(error).__name__]
    cause = error if isinstance(error, OmegaConfBaseException) else error.__cause__
    if ambiguous := re.match(r"Ambiguous value for argument '(.*?)=(.*)'", first):
        key, values = ambiguous.groups()
        return f"{key} has several values; write {key}=[{values}] for a list, or add -m for a sweep"
    if not isinstance(cause, OmegaConfBaseException):
        return first
    reason, key = str(cause).splitlines()[0], str(cause.full_key)
    where = match[0] + ": " if (match := re.match(r"In '.*?'", first)) else ""
    if isinstance(cause, KeyError | AttributeError) and isinstance(cause.parent_node, DictConfig):
        known = [str(option) for option in cause.parent_node]
        return f"{where}unknown key '{key}'; {suggestion(str(cause.key), known)}"
    return f"{where}{key}: {reason}"
