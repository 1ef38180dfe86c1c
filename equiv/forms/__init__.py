"""Canonical and tight (min,+) forms on symbolic weights."""
