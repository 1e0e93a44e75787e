"""Formulas: the type, planted instances and DIMACS files."""
