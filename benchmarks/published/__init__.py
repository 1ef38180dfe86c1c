"""The papers' tables, recomputed into docs/published.md."""
