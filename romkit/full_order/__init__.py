"""The full-order model: how a problem is stated, and how its snapshots are computed."""
