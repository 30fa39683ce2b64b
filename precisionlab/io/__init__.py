"""Matrix files."""

from precisionlab.io.files import read_matrix
from precisionlab.io.problems import MatrixFileError, MatrixFileWarning
from precisionlab.io.regression import Regression, read_regression
from precisionlab.io.request import MAX_SIZE
from precisionlab.io.writing import write_matrix

__all__ = [
    "MAX_SIZE",
    "MatrixFileError",
    "MatrixFileWarning",
    "Regression",
    "read_matrix",
    "read_regression",
    "write_matrix",
]
