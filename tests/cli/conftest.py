"""The command line in an empty folder: in this process where that will do, and as a program where it will not."""

import logging
import os
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from romkit.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
SMALL = "problem.elements=256 problem.velocity=20"


@dataclass
class Ended:
    status: int
    out: str
    err: str

    @property
    def error(self):
        """The message of a command that refused its input."""
        assert self.status == 2
        (line,) = self.err.splitlines()
        assert line.startswith("error: ")
        return line


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    shutil.copy(Path(__file__).with_name("odd_plugins.py"), tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return tmp_path


@pytest.fixture
def cli(capfd):
    """Run a command line, in which SMALL stands for a small problem."""

    def run(line):
        status = main(shlex.split(line.replace("SMALL", SMALL)))
        return Ended(status, *capfd.readouterr())

    handlers, level = logging.root.handlers[:], logging.root.level
    yield run
    for handler in set(logging.root.handlers) - set(handlers):
        handler.close()
    logging.root.handlers[:], logging.root.level = handlers, level


@pytest.fixture
def program(folder):
    """The same in a new process, which also has the packages in the folder `site`."""

    def run(line, python=(), **environment):
        command = [sys.executable, *python, "-m", "romkit", *shlex.split(line.replace("SMALL", SMALL))]
        inherited = {key: value for key, value in os.environ.items() if not key.endswith("_THREADS")}
        environment = inherited | {"PYTHONPATH": str(folder / "site"), "PYTHONUTF8": "1"} | environment
        done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", timeout=300)
        return Ended(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def install(folder):
    """Put a package of one module into `site`, as pip would."""

    def write(package, module, source):
        record = folder / "site" / f"{module}-1.0.dist-info"
        record.mkdir(parents=True)
        (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (record / "entry_points.txt").write_text(f"[romkit]\n{module} = {module}\n")
        (folder / "site" / f"{module}.py").write_text(source, encoding="utf-8")

    return write
