"""Least squares: sections 5.3 to 5.6 and chapter 6 of Golub and Van Loan."""
