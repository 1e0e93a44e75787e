"""The calls that `import dmmviz` offers, and results that show themselves."""
