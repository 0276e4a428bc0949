"""From snapshots to a fitted closure: projection, what a closure sees, least squares, and selection."""
