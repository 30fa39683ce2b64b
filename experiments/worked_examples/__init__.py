"""The examples of the `textbook` study. Each module registers its own."""

import importlib
import pkgutil

from worked_examples.quantities import EXAMPLES

__all__ = ["EXAMPLES"]

for module in pkgutil.iter_modules(__path__, f"{__name__}."):
    importlib.import_module(module.name)
