"""Regions, witnesses and the answers of `show` and `check`."""
