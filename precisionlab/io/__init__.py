"""Matrix files."""

from precisionlab.io.files import read_matrix
from precisionlab.io.problems import MatrixFileError, MatrixFileWarning
from precisionlab.io.request import MAX_SIZE
from precisionlab.io.writing import write_matrix

__all__ = ["MAX_SIZE", "MatrixFileError", "MatrixFileWarning", "read_matrix", "write_matrix"]
