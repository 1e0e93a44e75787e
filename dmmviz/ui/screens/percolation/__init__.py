"""The Percolation screen."""
