"""Exact measures without a Markov chain, where the tight form and the line allow it."""
