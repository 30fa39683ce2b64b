"""Preconditioners: objects that a solver takes as `M=`."""

from precisionlab.sparse.preconditioners.block_tridiagonal import (
    IncompleteBlockCholesky,
    incomplete_block_cholesky,
)
from precisionlab.sparse.preconditioners.bordered import (
    domain_decomposition_preconditioner,
    saddle_point_preconditioner,
)
from precisionlab.sparse.preconditioners.incomplete import (
    IncompleteCholesky,
    IncompleteLU,
    incomplete_cholesky,
    incomplete_lu,
)
from precisionlab.sparse.preconditioners.interface import Preconditioner
from precisionlab.sparse.preconditioners.nearest import (
    ApproximateInverse,
    CirculantPreconditioner,
    approximate_inverse,
    circulant_preconditioner,
)
from precisionlab.sparse.preconditioners.schwarz import schwarz_preconditioner
from precisionlab.sparse.preconditioners.splittings import (
    hermitian_skew_preconditioner,
    jacobi_preconditioner,
    neumann_preconditioner,
    ssor_preconditioner,
)

__all__ = [
    "ApproximateInverse",
    "CirculantPreconditioner",
    "IncompleteBlockCholesky",
    "IncompleteCholesky",
    "IncompleteLU",
    "Preconditioner",
    "approximate_inverse",
    "circulant_preconditioner",
    "domain_decomposition_preconditioner",
    "hermitian_skew_preconditioner",
    "incomplete_block_cholesky",
    "incomplete_cholesky",
    "incomplete_lu",
    "jacobi_preconditioner",
    "neumann_preconditioner",
    "saddle_point_preconditioner",
    "schwarz_preconditioner",
    "ssor_preconditioner",
]
