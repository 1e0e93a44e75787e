"""The machine against WalkSAT and belief propagation, on the same formulas, in one unit of cost."""
