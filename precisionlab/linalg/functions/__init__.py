"""Functions of matrices: chapter 9 of Golub and Van Loan."""

from precisionlab.linalg.functions.bounds import expm_bound, funm_jordan_bound, funm_schur_bound
from precisionlab.linalg.functions.evaluation import funm_integral
from precisionlab.linalg.functions.exponential import expm
from precisionlab.linalg.functions.general import funm, funm_jordan
from precisionlab.linalg.functions.iteration import MatrixIteration
from precisionlab.linalg.functions.logarithm import logm
from precisionlab.linalg.functions.polar_factors import Polar, polar
from precisionlab.linalg.functions.polynomials import matrix_power, polyvalm
from precisionlab.linalg.functions.sensitivity import expm_cond, funm_cond, funm_frechet
from precisionlab.linalg.functions.sign import sign_subspace, signm, signm_iteration
from precisionlab.linalg.functions.square_root import sqrtm, sqrtm_iteration
from precisionlab.linalg.functions.trigonometric import cosm, sinm

__all__ = [
    "MatrixIteration",
    "Polar",
    "cosm",
    "expm",
    "expm_bound",
    "expm_cond",
    "funm",
    "funm_cond",
    "funm_frechet",
    "funm_integral",
    "funm_jordan",
    "funm_jordan_bound",
    "funm_schur_bound",
    "logm",
    "matrix_power",
    "polar",
    "polyvalm",
    "sign_subspace",
    "signm",
    "signm_iteration",
    "sinm",
    "sqrtm",
    "sqrtm_iteration",
]
