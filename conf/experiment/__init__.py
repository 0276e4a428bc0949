"""Ready-made runs: `romkit experiment=NAME`."""
