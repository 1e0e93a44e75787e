"""Where users type their own machine: its equations, and its tableau."""
