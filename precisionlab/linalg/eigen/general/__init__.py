"""The unsymmetric eigenproblem: Hessenberg and Schur forms, and eigenvectors."""

__all__: list[str] = []
