"""Sweeps over grids of problems and arithmetics, and the reports that present them."""

from precisionlab.lab.experiment import Claim, Experiment
from precisionlab.lab.figures import arithmetic_style, mark_failures, new_figure
from precisionlab.lab.sweeps import sweep

__all__ = ["Claim", "Experiment", "arithmetic_style", "mark_failures", "new_figure", "sweep"]
