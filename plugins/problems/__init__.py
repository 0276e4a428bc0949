"""Full-order problems."""
