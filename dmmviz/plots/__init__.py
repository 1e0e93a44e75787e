"""Figures of finished results, for the page and for notebooks."""
