"""Directed percolation: the model of the paper, and the lattice itself, simulated and counted."""
