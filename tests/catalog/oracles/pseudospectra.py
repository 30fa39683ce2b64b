import numpy as np
import scipy.linalg
import scipy.optimize


def smallest(A, z):
    return scipy.linalg.svdvals(z * np.eye(len(A)) - A)[-1]


def grid(values, A, z):
    return values, [smallest(A, point) for point in z]


def extreme(reach):
    def oracle(value, A, eps):
        """Maximize over the pseudospectrum, starting beside each eigenvalue."""
        inside = {"type": "ineq", "fun": lambda p: eps - smallest(A, complex(*p))}
        results = [
            scipy.optimize.minimize(
                lambda p: -reach(complex(*p)),
                [z.real + eps / 2, z.imag],
                method="SLSQP",
                constraints=inside,
                tol=1e-14,
            )
            for z in scipy.linalg.eigvals(A)
        ]
        return value, max(-result.fun for result in results if inside["fun"](result.x) > -1e-12)

    return oracle


ORACLES = {
    "pseudospectrum-svd": grid,
    "pseudospectrum-schur": grid,
    "pseudospectral-abscissa": extreme(np.real),
    "pseudospectral-radius": extreme(abs),
}
