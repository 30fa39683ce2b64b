"""Krylov decompositions, their Ritz approximations, and what the solvers return."""

from __future__ import annotations

from dataclasses import dataclass

from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.matrices import adjoint
from precisionlab.failures import Ended, Status
from precisionlab.linalg.eigen.general.eigenvectors import eig
from precisionlab.linalg.eigen.hermitian.solvers import eigh
from precisionlab.sparse.eigen.bases import length


@dataclass(frozen=True, eq=False)
class RitzEstimates:
    """Ritz pairs (θ, y), and ‖Ay - θy‖₂ as the recurrence gives it, with no product by A.

    The true residual is within about u‖A‖ of it while y has unit length, so an estimate below that
    level means only that the pair has converged.
    """

    values: Array
    vectors: Array
    residual_estimates: Array


@dataclass(frozen=True, eq=False)
class KrylovDecomposition:
    """``A @ Q ≈ Q @ H``, but for the residual R in the last column, or block of columns."""

    Q: Array
    H: Array
    R: Array

    def ritz(self) -> RitzEstimates:
        """Return the eigenvalues of H, ascending if it is Hermitian, with the vectors y = Qs."""
        with stop_on_overflow("the Ritz pairs"):
            pairs = eigh(self.H) if (self.H == adjoint(self.H)).all() else eig(self.H)
            last = pairs.vectors[len(self.H) - self.R.shape[1] :]
            return RitzEstimates(pairs.values, self.Q @ pairs.vectors, length(self.R @ last))


@dataclass(frozen=True, eq=False)
class Outcome(Ended):
    """How a solver ended.

    Attributes
    ----------
    residual_norms
        The true residual of each pair or triplet, from new products with A.
    status
        `ok` if the method finished and every true residual meets the tolerance; `stagnated` if it
        finished and one does not; `not_converged` at `maxiter`; or the failure that stopped it.
    history
        For each iteration, the largest residual that it was working on, over the estimate of ‖A‖₂.
    products
        How many vectors were multiplied by A or Aᴴ.
    """

    residual_norms: Array
    status: Status
    history: tuple[Real, ...]
    products: int

    @property
    def iterations(self) -> int:
        return len(self.history)


@dataclass(frozen=True, eq=False)
class PartialEigensystem(Outcome):
    """A few eigenpairs, ``A @ vectors ≈ vectors * values``, with unit vectors."""

    values: Array
    vectors: Array


@dataclass(frozen=True, eq=False)
class PartialSVD(Outcome):
    """A few singular triplets, ``A @ Vh.conj().T ≈ U * s``, with s descending."""

    U: Array
    s: Array
    Vh: Array
