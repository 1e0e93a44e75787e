"""The equations of motion, readable and compiled."""
