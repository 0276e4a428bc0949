"""Closures, and the baselines that they are ranked against. A family shares a file."""
