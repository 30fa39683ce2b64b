"""Names such as gallery:hilbert:12 and gallery:randsvd:50:cond=1e6:seed=0."""

from __future__ import annotations

import inspect
from difflib import get_close_matches
from typing import Any

from precisionlab.arithmetics.arithmetic import Arithmetic
from precisionlab.arrays import Array
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.io.numerals import is_index
from precisionlab.io.problems import MatrixFileError
from precisionlab.io.request import Request

PREFIX = "gallery:"
_SWITCHES = {"on": True, "true": True, "off": False, "false": False}


def build(spec: str, owner: Arithmetic, request: Request) -> Array | SparseMatrix:
    from precisionlab import gallery

    name, *words = (word.strip() for word in spec.split(":")[1:])
    name, known = name.lower().replace("-", "_"), gallery.search()
    if name not in known:
        close = get_close_matches(name, known, 1)
        hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(known)}"
        raise MatrixFileError(f"the gallery has no matrix {name!r}; {hint}")
    function = getattr(gallery, name)
    parameters = inspect.signature(function).parameters
    sizes = []
    if "fixed-size" not in gallery.properties(name):
        sizes = words.pop(0).lower().split("x") if words else [""]
        if len(sizes) > 2 or not all(map(is_index, sizes)):
            raise MatrixFileError(f"{name} needs its order, as in {PREFIX}{name}:12")

    keywords = [key for key, value in parameters.items() if value.kind is value.KEYWORD_ONLY]
    options: dict[str, Any] = {"seed": 0} if "seed" in keywords else {}
    if "sparse" in keywords:  # the reader chooses this, not the name
        keywords.remove("sparse")
        options["sparse"] = request.sparse
    for word in words:
        key, _, value = word.partition("=")
        if key not in keywords or not value:
            takes = ", ".join(f"{key}=" for key in keywords) or "no options"
            raise MatrixFileError(f"{name} takes {takes}, not {word!r}")
        if isinstance(parameters[key].default, bool) and value.lower() not in _SWITCHES:
            raise MatrixFileError(f"{key} must be on or off, not {value!r}")
        options[key] = int(value) if is_index(value) else _SWITCHES.get(value.lower(), value)
    for key in keywords:
        if key not in options and parameters[key].default is inspect.Parameter.empty:
            raise MatrixFileError(f"{name} needs {key}=, as in {spec}:{key}=1e6")

    shape = tuple(int(size) ** (2 if name == "poisson" else 1) for size in sizes)
    if shape:
        rows = options.get("rows")
        check = request.check_coordinates if "sparse" in options else request.check_size
        check(rows if isinstance(rows, int) else shape[0], shape[-1])
    if len(sizes) == 2 and next(iter(parameters.values())).annotation != "Shape":
        raise MatrixFileError(f"{name} takes one order, as in {PREFIX}{name}:12")
    arguments = [shape] if len(sizes) == 2 else map(int, sizes)
    try:
        A: Array = function(*arguments, arithmetic=owner, **options)
    except (TypeError, ValueError, ArithmeticError) as error:
        raise MatrixFileError(str(error)) from None
    return SparseMatrix(A) if request.sparse else A
