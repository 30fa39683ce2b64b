"""The binary files of a sparse matrix."""

from __future__ import annotations

import io
from typing import Any

from numpy.typing import NDArray

from precisionlab.arrays.sparse import SparseMatrix


def binary_file(A: SparseMatrix, values: NDArray[Any], suffix: str) -> bytes:
    """Return SciPy's .npz, or a .mat with the variable A, given the stored entries in binary64."""
    import scipy.io
    import scipy.sparse

    S = scipy.sparse.csr_array((values, A.indices, A.indptr), A.shape, copy=True)
    file = io.BytesIO()
    if suffix == ".npz":
        scipy.sparse.save_npz(file, S, compressed=False)
    else:
        scipy.io.savemat(file, {"A": S})
    return file.getvalue()
