"""The analysis of a least-squares or minimum-norm problem."""
