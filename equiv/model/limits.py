"""Limits on input. The manual's page on policy files lists them."""

STAGES = 200
FILE_BYTES = 1_000_000
NESTING = 50
DIGITS = 18
DEGREE = 8
MONOMIALS = 100_000
INSTANCES = 10_000_000
COMPOSED_POLICIES = 32
