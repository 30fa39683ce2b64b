import scipy.linalg

ORACLES = {
    f"refine-{name}": lambda result, A, b: (result.x, scipy.linalg.solve(A, b))
    for name in ("fixed", "mixed", "lu", "gmres", "cholesky", "gmres-cholesky")
}
