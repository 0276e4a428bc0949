"""From a sweep to a figure for a paper, with plain xarray.

romkit -m closure=galerkin,r1a,c1b problem.velocity=200,400,800 hydra.sweep.dir=outputs/velocity
python examples/sweep_figure.py outputs/velocity
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt

import romkit

parser = argparse.ArgumentParser(description="Draw the error against L, with a panel for each velocity.")
parser.add_argument("folder", type=Path, help="the folder of a sweep over problem.velocity")
folder = parser.parse_args().folder

results = romkit.open_results(folder)  # the swept key problem.velocity is now the dimension `velocity`
error = results.l2_proj_error.mean("sample", skipna=False)  # a failed sample leaves a gap, not a better mean

plt.rcParams.update({"font.family": "STIXGeneral", "mathtext.fontset": "stix", "pdf.fonttype": 42})
grid = error.plot.line(
    x="modes", hue="closure", col="velocity", yscale="log", marker="o", markersize=3, figsize=(7, 2.4)
)
grid.set_titles("$c = {value}$")
grid.set_axis_labels("modes $L$", r"mean $\Vert u_L - P_L u \Vert$")
grid.axs[0, 0].set_xticks(results.modes)
grid.fig.savefig(folder / "figure.pdf", bbox_inches="tight")
print(folder / "figure.pdf")
