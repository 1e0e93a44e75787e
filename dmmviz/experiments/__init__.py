"""Trials, sweeps and studies, and the pool that runs them."""
