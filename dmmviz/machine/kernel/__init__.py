"""The compiled step: many trials of one formula side by side, one in each lane of a vector."""
