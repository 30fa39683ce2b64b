"""Matrix files."""

from precisionlab.io.files import read_matrix, write_matrix
from precisionlab.io.text import MatrixFileError

__all__ = ["MatrixFileError", "read_matrix", "write_matrix"]
