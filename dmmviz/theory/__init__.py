"""The percolation model and the fits, as pure functions."""
