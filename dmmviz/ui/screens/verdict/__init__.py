"""The paper's analogy put to three tests, each with a pair of cards."""
