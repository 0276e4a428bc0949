"""Hydra's configs, installed as `romkit_conf`."""
