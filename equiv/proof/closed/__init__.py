"""Closed forms of C and T for every N, and the exact regions that follow from them."""
