"""Results as text and JSON. Nothing here computes an answer."""
