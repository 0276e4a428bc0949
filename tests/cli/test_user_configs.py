import json
import shutil
from pathlib import Path

import pytest
import yaml

import romkit
from romkit.cli.user_configs import BUILT_IN

EXPERIMENT = """\
# @package _global_
# Étude
defaults:
  - override /closure: [r1a, c1b]
problem: {velocity: 12.5}
fit: {cutoff: 1e-3}
cache_dir: données
"""


def write(name, text, encoding="utf-8"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text.encode(encoding))


@pytest.fixture
def composed(cli):
    def compose(line):
        run = cli(f"{line} --cfg job")
        assert (run.status, run.err) == (0, "")
        return yaml.safe_load(run.out)

    return compose


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_an_experiment_in_any_encoding(composed, encoding):
    write("mes réglages/experiment/mine.yaml", EXPERIMENT.replace("\n", "\r\n"), encoding)
    config = composed("experiment=mine --config-dir 'mes réglages'")
    assert list(config["closure"]) == ["r1a", "c1b"]
    assert (config["problem"]["velocity"], config["fit"]["cutoff"], config["cache_dir"]) == (12.5, 1e-3, "données")


@pytest.mark.parametrize(
    "text",
    [
        "closure: [r1a, c1b]\nproblem: graetz",
        "closure: [r1a, c1b]\nproblem: {name: graetz}",
        "defaults: [closure: [r1a, c1b], problem: graetz]",
        "defaults: [config, _self_, override closure: [r1a, c1b], override /problem: graetz]",
        "experiment: graetz\nclosure: [r1a, c1b]",
    ],
)
def test_choices_may_be_outright_or_in_a_defaults_list(composed, text):
    write("study.yaml", f"{text}\nmodes: 3")
    assert composed("study.yaml") == composed("closure=[r1a,c1b] problem=graetz modes=3")


@pytest.mark.parametrize(
    ("file", "line"),
    [
        ("conf/study.yml", "conf/study.yml"),
        ("conf/study.yaml", "--config-dir conf --config-name study"),
        ("conf/config.yaml", "--config-path conf"),
        ("conf/config.yaml", "--config-dir=conf"),
        ("conf/experiment/mine.yaml", "-cd conf +experiment=mine"),
        ("conf/experiment/paper.yaml", "-cd conf experiment=paper"),
    ],
)
def test_the_command_line_beats_a_config_wherever_that_is(composed, file, line):
    write(file, "closure: r1a\nmodes: 3\nsave_models: true")
    assert composed(f"{line} closure=c1b modes=4") == composed("closure=c1b modes=4 save_models=true")


def test_an_edited_copy_of_the_built_in_configs(composed):
    shutil.copytree(BUILT_IN, "conf")
    write("conf/config.yaml", Path("conf/config.yaml").read_text("utf-8").replace("basis: pod", "basis: greedy"))
    assert composed("--config-path conf experiment=front") == composed("basis=greedy experiment=front")


def test_a_config_brings_its_plugins_and_may_extend_one(cli):
    write("conf/common.yaml", "plugin_files: odd_plugins.py")
    write("conf/problem/short.yaml", "defaults: [diagonal]\nsize: 4")
    write("conf/study.yaml", "defaults: [common]\nproblem: short\nclosure: unruly\nmodes: 1")
    assert cli("conf/study.yaml hydra.run.dir=run").status == 0
    assert json.loads(romkit.open_results("run").config)["problem"] == {"name": "diagonal", "size": 4}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("modez: 2", "in study.yaml: unknown key 'modez'; did you mean 'modes'?"),
        ("problem: {velocity: '12,5'}", "in study.yaml: problem.velocity"),
        ("closure: [r1a, galerkn]", "did you mean 'galerkin'?"),
        ("problem: [graetz]", "problem takes one name"),
        ("fit:\n\tcutoff: 0", "study.yaml: line 2 is not valid YAML"),
        ("- modes", "study.yaml must have keys"),
        ("modes: !!python/object/apply:os.getcwd []", "modes is empty"),
    ],
)
def test_a_bad_config_gets_one_line(cli, text, message):
    write("study.yaml", text)
    assert message in cli("study.yaml").error
