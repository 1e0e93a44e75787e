"""Trials over the values of one setting: points, plans, fits and the live job."""
