"""Fast Fourier, sine, cosine and Haar transforms."""

__all__: list[str] = []
