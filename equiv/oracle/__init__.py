"""Numbers only: Dijkstra and a token game, which share no algorithm with `forms`."""
