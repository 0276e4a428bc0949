"""One job: from a composed config to results.nc."""

import logging
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from hydra.utils import to_absolute_path
from omegaconf import DictConfig, OmegaConf

from romkit import registry
from romkit.cli.arguments import settings
from romkit.cli.configs import as_list
from romkit.cli.console import plain_warnings
from romkit.cli.published import compare_with_published
from romkit.cli.summary import summary
from romkit.comparison import Comparison, requested_modes
from romkit.errors import InputError, describe
from romkit.fitting.settings import Fit
from romkit.offline import Offline
from romkit.results.dataset import results_dataset
from romkit.results.details import details_dataset
from romkit.results.jobs import Job
from romkit.results.netcdf import RESULTS, write_results
from romkit.results.status import OK


def run_job(config: DictConfig, sweep_began: str) -> None:
    """Run one config. In a sweep a failure is recorded and not raised, so that it stops no other job."""
    hydra = HydraConfig.get()
    folder, overrides = Path(hydra.runtime.output_dir), settings(hydra.overrides.task)
    if hydra.mode != RunMode.MULTIRUN:
        _run(config, folder, overrides)
        return
    job = Job(folder, overrides, sweep_began)
    job.save()
    try:
        with plain_warnings(), _thread_limit(hydra.launcher):
            _run(config, folder, overrides)
    except (Exception, SystemExit) as error:
        logging.getLogger("romkit").exception("the job failed")
        job.ended(f"the job failed: {describe(error)}").save()
    else:
        job.ended(OK).save()


def _run(composed: DictConfig, folder: Path, overrides: dict[str, Any]) -> None:
    for key in OmegaConf.missing_keys(composed):
        raise InputError(f"{key} is required; give it as {key}=VALUE")
    config: Any = OmegaConf.to_container(composed, resolve=True)
    registry.add_files(to_absolute_path(str(file)) for file in as_list(config["plugin_files"]))
    closures, metrics = (_selected(kind, config[kind]) for kind in ("closure", "metric"))
    fit = Fit(**config["fit"])
    modes = requested_modes(config["modes"])
    basis, problem = (_chosen(kind, config[kind]) for kind in ("basis", "problem"))
    offline = Offline(problem, basis, to_absolute_path(config["cache_dir"]) if config["cache"] else None)
    comparison = Comparison(offline, fit, closures, modes, metrics)
    results = results_dataset(comparison, config, overrides)
    write_results(folder / RESULTS, results, details_dataset(comparison))
    if config["save_models"]:
        comparison.save_models(folder / "models")
    if config["published"]:
        text = compare_with_published(comparison, results, config["published"], folder)
    else:
        text = summary(results)
    print(f"{text}\n\nResults: {folder / RESULTS}", flush=True)


def _chosen(kind: str, options: Any) -> Any:
    if not isinstance(options, dict):
        raise InputError(f"the key {kind} holds options; choose a {kind} on the command line or in a defaults list")
    return registry.create(kind, HydraConfig.get().runtime.choices[kind], **options)


def _selected(kind: str, chosen: Any) -> dict[str, Any]:
    """The plugins of a group. A user's config may also name them outright, as in `closure: r1a`."""
    options = chosen if isinstance(chosen, dict) else dict.fromkeys(as_list(chosen))
    return registry.named(kind, {name: registry.create(kind, name, **(options[name] or {})) for name in options})


def _thread_limit(launcher: DictConfig) -> AbstractContextManager[Any]:
    """Keep BLAS to the cores that submitit asked for. joblib divides the cores among its workers itself."""
    if "cpus_per_task" not in launcher:
        return nullcontext()
    from threadpoolctl import threadpool_limits

    return threadpool_limits(launcher.cpus_per_task or 1)
