import numpy as np
import scipy.linalg


def cholesky(factors, A):
    return factors.L, scipy.linalg.cholesky(A, lower=True)


def solution(x, A, b):
    return x, scipy.linalg.solve(A, b)


def definite_ldl(factors, A):
    G = scipy.linalg.cholesky(A[factors.rows][:, factors.rows], lower=True)
    return factors.L @ factors.D, G * G.diagonal()


def product(middle):
    def oracle(factors, A):
        L, rows = factors.L.to_numpy(), factors.rows
        return L @ getattr(factors, middle).to_numpy() @ L.conj().T, A[rows][:, rows]

    return oracle


def verdicts(answers, *matrices):
    return np.array(answers, int), [int(scipy.linalg.eigvalsh(A)[0] > 0) for A in matrices]


def saddle_point(x, C, B, b):
    corner = np.zeros((B.shape[1], B.shape[1]))
    return solution(x, np.block([[C, B], [B.conj().T, corner]]), b)


ORACLES = {
    "cholesky": cholesky,
    "cholesky-solve": solution,
    "cholesky-recursive": cholesky,
    "cholesky-block": cholesky,
    "cholesky-packed": cholesky,
    "is-positive-definite": verdicts,
    "ldl-none": definite_ldl,
    "ldl-none-solve": solution,
    "ldl-diagonal": definite_ldl,
    "ldl-diagonal-solve": solution,
    "ldl-semidefinite": lambda factors, A: (factors.rank, np.linalg.matrix_rank(A)),
    "ldl-bunch-parlett": product("D"),
    "ldl-bunch-parlett-solve": solution,
    "ldl-bunch-kaufman": product("D"),
    "ldl-bunch-kaufman-solve": solution,
    "ltl-parlett-reid": product("T"),
    "ltl-parlett-reid-none-solve": solution,
    "ltl-aasen": product("T"),
    "ltl-aasen-solve": solution,
    "ltl-aasen-none-solve": solution,
    "solve-saddle-point": saddle_point,
}
