"""The machine against WalkSAT, on the same formulas and in one unit of cost."""
