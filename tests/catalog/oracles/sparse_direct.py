import numpy as np
import scipy.linalg
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu, spsolve


def solution(x, A, b):
    return x, spsolve(A, b)


def factor_pattern(A, p):
    return np.linalg.cholesky(A.toarray()[p][:, p]) != 0


def cholesky(answer, A, b):
    p = answer[0].perm
    return answer[0].L.to_dense(), np.linalg.cholesky(A.toarray()[p][:, p])


def qr(factors, A):
    return abs(factors.R.to_dense()), abs(np.linalg.qr(A.toarray()[:, factors.cols], "r"))


def level_sets(p, A):
    distances = csgraph.shortest_path(abs(A), unweighted=True, indices=p[0])
    return distances[p], np.sort(distances)


def minimum_degree(p, A):
    theirs = splu(A.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0).perm_c.argsort()
    return factor_pattern(A, p).sum(), factor_pattern(A, theirs).sum()


def dissection(p, A):
    """Two nodes cut a ring in two."""
    return csgraph.connected_components(A[p[:-2]][:, p[:-2]])[0], 2


ORACLES = {
    "sparse-gaxpy": lambda z, A, x, y: (z, y + A @ x),
    "sparse-outer-product-update": lambda B, A, u, v: (B.to_dense(), A + np.outer(u, v)),
    "sparse-forward-substitution": solution,
    "sparse-back-substitution": solution,
    "adjacency-graph": lambda graph, A: (graph.degrees, (A != 0).sum(axis=1) - 1),
    "profile": lambda size, A: (size, np.tril((A.toarray() != 0).cumsum(axis=1) > 0).sum()),
    "cuthill-mckee": level_sets,
    "reverse-cuthill-mckee": lambda p, A: level_sets(p[::-1], A),
    "minimum-degree": minimum_degree,
    "nested-dissection": dissection,
    "symbolic-cholesky": lambda found, A: (
        found.indices,
        factor_pattern(A, found.perm).T.nonzero()[1],
    ),
    "sparse-cholesky-natural": cholesky,
    "sparse-cholesky-minimum-degree": cholesky,
    "sparse-lu": solution,
    "sparse-lu-diagonal": solution,
    "sparse-lu-no-threshold": solution,
    "sparse-qr": qr,
    "seminormal-equations": lambda x, A, b: (x, scipy.linalg.lstsq(A.toarray(), b)[0]),
}
