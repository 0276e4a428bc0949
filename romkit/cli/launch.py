"""`romkit KEY=VALUE …` and `romkit -m …`: Hydra composes the configs and launches the jobs."""

import os
from argparse import Namespace
from collections.abc import Callable
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import hydra.version
from hydra._internal.utils import _run_hydra, get_args_parser
from hydra.errors import HydraException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from romkit import registry
from romkit.cli import configs, sweep
from romkit.cli.arguments import Parser, overrides
from romkit.cli.job import Launch
from romkit.cli.messages import one_line
from romkit.cli.user_configs import BUILT_IN, STORED, UserConfigs
from romkit.errors import InputError


def main(arguments: list[str]) -> int:
    parser = Parser("romkit", parents=[get_args_parser()], add_help=False, conflict_handler="resolve")
    parser.add_argument("--version", action="version", version=f"romkit {version('romkit')}")
    flags = parser.parse_intermixed_args(arguments)  # Hydra's own parsing wants every flag first
    if flags.experimental_rerun:
        parser.error("--experimental-rerun would unpickle a file, which romkit never does")
    if flags.overrides and "=" not in flags.overrides[0] and flags.overrides[0].lower().endswith((".yaml", ".yml")):
        flags.config_name = flags.overrides.pop(0)
    flags.overrides = overrides(flags.overrides)
    own = UserConfigs.find(list(filter(None, (flags.config_path, flags.config_dir))), flags.config_name)
    with registry.files_loaded(own.plugin_files(flags.overrides)) as files:
        launch = Launch(datetime.now(UTC).isoformat(), files)
        sweep.Watch.folder = launcher_error = None
        try:
            configs.register_plugins()
            flags.config_name, flags.config_path, flags.config_dir = own.install(), str(own.folder), str(BUILT_IN)
            _hand_over(flags, parser, launch.run)
        except InputError:
            raise
        except Exception as error:
            if isinstance(error, FileExistsError | NotADirectoryError | PermissionError):
                key = "hydra.sweep.dir" if sweep.Watch.folder else "hydra.run.dir"
                raise InputError(f"{key}: cannot write to {error.filename}: {error.strerror}") from None
            if sweep.Watch.folder is None or isinstance(error, HydraException | OmegaConfBaseException):
                raise InputError(one_line(error).replace(STORED, str(own.main))) from None
            launcher_error = error  # the cluster refused, or ended a job: the finished jobs still count
    if launch.error:
        raise launch.error
    folder: Path | None = sweep.Watch.folder
    return 0 if folder is None else sweep.summarise(folder, launch.began, launcher_error)


def _hand_over(flags: Namespace, parser: Parser, run: Callable[[DictConfig], None]) -> None:
    """What `hydra.main` does, but with flags that are already parsed, and with errors raised and not printed."""
    hydra.version.setbase("1.3")
    before, os.environ["HYDRA_FULL_ERROR"] = os.environ.get("HYDRA_FULL_ERROR", "0"), "1"
    try:
        _run_hydra(flags, parser, run, None, None)
    finally:
        os.environ["HYDRA_FULL_ERROR"] = before
