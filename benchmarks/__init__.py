"""romkit beside pyMOR, as ratios that are measured in one run: `python -m benchmarks`."""
