"""The section of Trajectory with a puzzle to solve by hand, and the machine that solves it."""
