import itertools

import numpy as np
import scipy.linalg
import scipy.optimize


def smallest(A, z):
    return scipy.linalg.svdvals(z * np.eye(len(A)) - A)[-1]


def grid(values, A, z):
    return values, [smallest(A, point) for point in z]


def extreme(reach):
    def oracle(value, A, eps):
        """Maximize along the boundary, as it is seen from each eigenvalue."""
        far, angles = 2 * (np.linalg.norm(A, 2) + eps), np.linspace(-np.pi, np.pi, 25)

        def loss(angle, centre):
            ray = far * np.exp(1j * angle)
            t = scipy.optimize.brentq(
                lambda t: smallest(A, centre + t * ray) - eps, 0, 1, xtol=1e-15
            )
            return -reach(centre + t * ray)

        starts = itertools.product(angles, scipy.linalg.eigvals(A))
        angle, centre = min(starts, key=lambda start: loss(*start))
        bracket = angle - angles[1] + angles[0], angle + angles[1] - angles[0]
        return value, -scipy.optimize.minimize_scalar(loss, bracket, args=(centre,)).fun

    return oracle


ORACLES = {
    "pseudospectrum-svd": grid,
    "pseudospectrum-schur": grid,
    "pseudospectral-abscissa": extreme(np.real),
    "pseudospectral-radius": extreme(abs),
}
