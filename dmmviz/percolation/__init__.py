"""Directed bond percolation in 1+1 dimensions, simulated at sizes that show its threshold."""
