"""Claims, proofs for every number of stages, certificates and their checker."""
