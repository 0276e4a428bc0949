"""The end of a sweep: a summary that lists every failure."""

import sys
from pathlib import Path
from typing import Any, ClassVar

from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from romkit.errors import InputError, describe
from romkit.results.jobs import find_jobs
from romkit.results.status import OK


class Watch(Callback):
    """Learns a sweep's folder as it starts. Hydra calls nothing at the end if a launcher fails."""

    folder: ClassVar[Path | None] = None

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        Watch.folder = Path(config.hydra.sweep.dir).absolute()


def summarise(folder: Path, began: str, launcher_error: Exception | None) -> int:
    """Print how the jobs ended, and return the exit status."""
    jobs = [job for job in find_jobs(folder) if job.sweep == began]
    if not jobs and not launcher_error:
        raise InputError("the sweep selects no job; check its globs and ranges")
    failed = [job for job in jobs if job.status != OK]
    print(f"\n{len(jobs) - len(failed)} of {len(jobs)} jobs finished. Results: {folder}", flush=True)
    for job in failed:
        overrides = " ".join(f"{key}={value}" for key, value in job.overrides.items())
        print(f"failed: job {job.folder.name} ({overrides}): {job.status}", file=sys.stderr)
    if launcher_error:
        reason = describe(launcher_error)
        print(f"failed: the launcher stopped, and some jobs may not have started: {reason}", file=sys.stderr)
    return 1 if failed or launcher_error else 0
