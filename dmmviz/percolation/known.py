"""Published values for directed bond percolation on the square lattice. No measurement uses them.

They are from I. Jensen, J. Phys. A 32, 5233 (1999), arXiv:cond-mat/9906036.
"""

SOURCE = "Jensen (1999)"
THRESHOLD = 0.644700  # p_c
SURVIVAL_EXPONENT = 0.1595  # δ: at p_c, the share of clusters alive falls as level^−δ
DYNAMIC_EXPONENT = 1.5807  # z: at p_c, a ring of L sites lives for about L^z levels
COLLAPSE_EXPONENT = 0.912  # 1/ν⊥: its chance to do so depends on (p − p_c)·L^0.912 alone
