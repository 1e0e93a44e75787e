"""Directed percolation by itself, and the paper's cone: two screens and their cards."""
