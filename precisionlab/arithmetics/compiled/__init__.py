"""Numba kernels: scalar operations for families of formats, and the loops over them.

A family is a module with one function, ``operate(operation, mode, a, b, c, chance, limits)``, which
returns a value and flags. `operation` and `mode` are constants of the loop that it is inlined into,
so their branches vanish. The flag HARD means "ask the reference back end".

`mpfr` and `two_words` stand apart: they work in place on gmpy2's numbers.
"""
