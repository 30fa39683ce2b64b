import numpy as np
import scipy.fft


def like_scipy(name, **options):
    return lambda y, x: (y, getattr(scipy.fft, name)(x, **options))


def haar_wavelets(n):
    """The constant, then each square wave by its width and place."""
    widths = [n >> level for level in range(n.bit_length() - 1)]
    waves = [
        np.roll(np.repeat([1, -1, 0], [width // 2, width // 2, n - width]), start)
        for width in widths
        for start in range(0, n, width)
    ]
    return np.column_stack([np.ones(n), *waves])


ORACLES = {
    **{f"fft-{method}": like_scipy("fft") for method in ("direct", "radix-2", "bluestein")},
    "ifft": like_scipy("ifft"),
    "ifft-direct": like_scipy("ifft"),
    **{
        f"{name}-{type}": like_scipy(name, type=type)
        for name in ("dct", "dst", "idct", "idst")
        for type in (1, 2, 3, 4)
    },
    "haar": lambda y, x: (y, haar_wavelets(len(x)) @ x),
    "ihaar": lambda x, y: (x, np.linalg.solve(haar_wavelets(len(y)), y)),
}
