"""Eigenvalues and singular values: chapters 7 and 8 of Golub and Van Loan."""
