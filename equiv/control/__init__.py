"""The best of all controls, as a Markov decision process. `docs/optimal.md` has the argument."""
