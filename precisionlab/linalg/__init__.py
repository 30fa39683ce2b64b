"""Dense matrix algorithms. Each runs in its input's arithmetic and leaves the input unchanged."""

from precisionlab.linalg.banded import *  # noqa: F403
from precisionlab.linalg.fast_solvers import *  # noqa: F403
from precisionlab.linalg.inverses import *  # noqa: F403
from precisionlab.linalg.iterative import *  # noqa: F403
from precisionlab.linalg.products import *  # noqa: F403
from precisionlab.linalg.structured import *  # noqa: F403
from precisionlab.linalg.symmetric import *  # noqa: F403
from precisionlab.linalg.systems import *  # noqa: F403

__all__ = [name for name, value in list(globals().items()) if callable(value)]
