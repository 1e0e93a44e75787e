"""The Trajectory screen."""
