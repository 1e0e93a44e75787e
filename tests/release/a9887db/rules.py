"""The rule of a9887db's files. It uses every operation that a rule could."""

import numpy as np


def leaky(ci, cj, ck, short, long, *, leak=0.02, zeta=0.1):
    clause = np.minimum(ci, np.minimum(cj, ck))
    rigidity = (1 + zeta * long) * (1 - short) * clause

    def push(own, a, b):
        return long * short * np.minimum(a, b) + np.where(own == clause, rigidity, 0)

    excess = clause - 0.25
    short_rate = 20 * (short + 0.001) * excess / np.sqrt(1 + excess**2)
    loss = leak * np.maximum(long, 2) * (clause < 0.5) * (short <= 0.9)
    gain = np.abs(-excess) ** 3 * (clause > 0.6) * (long >= 3) * (short != 1)
    long_rate = 5 * (clause - 0.05) - loss + gain
    return push(ci, cj, ck), push(cj, ci, ck), push(ck, ci, cj), short_rate, long_rate
