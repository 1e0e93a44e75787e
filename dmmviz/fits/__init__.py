"""Curves fitted to measurements, and their errors, as pure functions."""
