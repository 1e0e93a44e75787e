"""The measurements of `dmmviz bench`."""
