"""One module for each plot, or family of plots."""
