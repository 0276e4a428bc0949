"""The record that each job of a sweep leaves, so that a sweep opens even where its jobs failed."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from romkit.atomic import replacing
from romkit.errors import InputError
from romkit.results.netcdf import RESULTS, read_results, require_version
from romkit.results.status import OK

RECORD = "job.json"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Job:
    """`overrides` maps each key that the command line set to its value. `sweep` is when the sweep began."""

    folder: Path
    overrides: dict[str, Any]
    sweep: str = ""
    status: str = "the job did not finish"

    def save(self) -> None:
        record = {"format_version": FORMAT_VERSION, **asdict(self)}
        del record["folder"]
        with replacing(self.folder / RECORD) as draft:
            draft.write_text(json.dumps(record, indent=2), encoding="utf-8")

    def ended(self, status: str) -> Job:
        return replace(self, status=status)


def find_jobs(path: Path) -> list[Job]:
    """The jobs below a folder. Where a sweep has reused the folder of an older one, only the newer is taken."""
    jobs = [_read(record) for record in path.rglob(RECORD)]
    newest: dict[Path, str] = {}
    for job in jobs:
        newest[job.folder.parent] = max(job.sweep, newest.get(job.folder.parent, ""))
    known = {job.folder for job in jobs}
    jobs = [job for job in jobs if job.sweep == newest[job.folder.parent]]
    jobs += [_single_run(file) for file in path.rglob(RESULTS) if file.parent not in known]
    return sorted(jobs, key=lambda job: (len(str(job.folder)), job.folder))  # so that 10 follows 9


def _read(path: Path) -> Job:
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        require_version(record, FORMAT_VERSION, path)
        return Job(path.parent, record["overrides"], record["sweep"], record["status"])
    except (OSError, KeyError, AttributeError, UnicodeError, json.JSONDecodeError) as error:
        raise InputError(f"{path} is not a job's record: {error}") from None


def _single_run(file: Path) -> Job:
    return Job(file.parent, json.loads(read_results(file).attrs["overrides"]), status=OK)
