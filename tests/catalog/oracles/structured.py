import numpy as np
import scipy.linalg
from scipy.linalg import toeplitz


def vandermonde(nodes):
    return np.vander(nodes, increasing=True).T


def newton_basis(nodes):
    return np.array([np.prod(nodes[:, None] - nodes[:k], axis=1) for k in range(len(nodes))]).T


def expand(nodes, coefficients):
    terms = (
        c * np.polynomial.polynomial.polyfromroots(nodes[:k]) for k, c in enumerate(coefficients)
    )
    return sum(np.pad(term, (0, len(nodes) - len(term))) for term in terms)


def yule_walker(fit, c):
    return fit.y, scipy.linalg.solve(toeplitz(c[:-1]), -c[1:])


def gautschi(bounds, nodes):
    """The nodes are on a ray, so the upper bound is the norm."""
    return bounds[1], np.linalg.norm(scipy.linalg.inv(vandermonde(nodes)), np.inf)


def smallest(c):
    return scipy.linalg.eigvalsh(toeplitz(c))[0]


def start(result, c):
    return result.start, np.clip(float(result.start), smallest(c), smallest(c[:-1]))


ORACLES = {
    "divided-differences": lambda c, x, f: (c, scipy.linalg.solve(newton_basis(x), f)),
    "newton-to-monomial": lambda a, x, c: (a, expand(x, c)),
    "vandermonde-dual": lambda a, x, f: (a, scipy.linalg.solve(vandermonde(x).T, f)),
    "vandermonde-primal": lambda z, x, b: (z, scipy.linalg.solve(vandermonde(x), b)),
    "vandermonde-determinant": lambda d, x: (d, scipy.linalg.det(vandermonde(x))),
    "vandermonde-inverse": lambda W, x: (W, scipy.linalg.inv(vandermonde(x))),
    "vandermonde-gautschi": gautschi,
    "durbin": yule_walker,
    "durbin-inner-product": yule_walker,
    "levinson": lambda x, c, b: (x, scipy.linalg.solve_toeplitz(c, b)),
    "levinson-unsymmetric": lambda x, c, r, b: (x, scipy.linalg.solve_toeplitz((c, r), b)),
    "trench": lambda B, c: (B, scipy.linalg.inv(toeplitz(c))),
    "toeplitz-eigenvalue": lambda result, c: (result.value, smallest(c)),
    "toeplitz-eigenvalue-start": start,
}
