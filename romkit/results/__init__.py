"""Results as labelled datasets: building them, writing them, and opening runs and sweeps."""
