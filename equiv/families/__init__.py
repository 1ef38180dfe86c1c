"""Families: the sets of behaviours that policies have as their parameters range."""
