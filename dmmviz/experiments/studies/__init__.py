"""Grids of sweeps: their specs, their files and their scaling laws."""
