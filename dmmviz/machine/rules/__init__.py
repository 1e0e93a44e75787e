"""Users' equations: a NumPy function of one clause, turned into data that the kernel can run."""
