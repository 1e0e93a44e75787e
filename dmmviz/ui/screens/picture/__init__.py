"""The section of Trajectory that shows the machine as a picture."""
