import scipy.linalg

from precisionlab.catalog.families.krylov import ENTRIES


def solution(result, A, b):
    return result.x, scipy.linalg.lstsq(A, b)[0]


def grid_solution(result, F):
    left, right = (scipy.linalg.toeplitz([2, -1, *[0] * n][:n]).astype(F.dtype) for n in F.shape)
    return result.x, scipy.linalg.solve_sylvester(left, right, F)


ORACLES = {entry.name: grid_solution if "poisson" in entry.name else solution for entry in ENTRIES}
