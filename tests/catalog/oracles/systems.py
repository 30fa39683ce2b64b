import scipy.linalg

ORACLES = {
    "lu-partial": lambda factors, A: (factors.L @ factors.U, A[factors.rows]),
    "solve": lambda x, A, b: (x, scipy.linalg.solve(A, b)),
}
