"""The online cost in time, on `burgers`."""

from collections.abc import Iterator

import numpy as np

import romkit
from benchmarks.measuring import Ratio, seconds


def run() -> Iterator[Ratio]:
    study = romkit.Study("burgers", romkit.create("basis", "pod", max_modes=40))
    model = study.model("auto", 7)
    one = romkit.create("problem", "burgers", train={"nu": [1.5e-3]}).build()
    nu = np.geomspace(1e-3, 4e-3, 100)
    if not np.isfinite(model.solve(nu=nu)).all():
        raise SystemExit("a trajectory blew up, so its time would mean nothing")
    full, single, batch = seconds(
        lambda: romkit.Study(one).snapshots, lambda: model.solve(nu=1.5e-3), lambda: model.solve(nu=nu)
    )
    yield Ratio("`burgers`: the full model over one trajectory of `auto` at L = 7", full, single, least=10)
    yield Ratio("the same, for each in a batch of 100", full, batch / len(nu), least=100)
