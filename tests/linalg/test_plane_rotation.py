import numpy as np
import pytest

import precisionlab as pl
from precisionlab.linalg.orthogonal.rotations import plane_rotation


@pytest.mark.parametrize("pair", [(3, 4), (0, -1), (1 + 2j, 3 - 1j), (1 + 1j, 40000), (4e5, 3e5)])
def test_fixed_point_rotations_stay_orthogonal(pair):
    step = 2.0**-16
    a, b = pl.array(np.array(pair) * step, "fixed:integer=4:fraction=16")
    c, s, r = map(complex, plane_rotation(a, b))
    assert abs(abs(c) ** 2 + abs(s) ** 2 - 1) < 8 * step
    assert abs(abs(r) - np.linalg.norm(pair) * step) < 16 * step
