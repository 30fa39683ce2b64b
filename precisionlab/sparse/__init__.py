"""Sparse matrices, and the direct and iterative methods that suit them."""

from precisionlab.arrays.sparse import SparseMatrix as SparseMatrix  # noqa
from precisionlab.sparse.operators import LinearOperator as LinearOperator  # noqa
from precisionlab.sparse.triangular import solve_triangular as solve_triangular  # noqa
from precisionlab.sparse.direct import *  # noqa
from precisionlab.sparse.krylov import *  # noqa
from precisionlab.sparse.stationary import *  # noqa
from precisionlab.sparse.preconditioners import *  # noqa
from precisionlab.sparse.multigrid import *  # noqa
from precisionlab.sparse.eigen import *  # noqa
__all__ = [n for n, x in list(globals().items()) if callable(x) and not n.startswith("_")]  # noqa
