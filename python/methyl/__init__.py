"""State an optimisation problem by brute force, and get the expert's algorithm and the optimum.

>>> import methyl
>>> plan = methyl.compile("input xs: [Int]; maximize sum(part) for part in slices(xs);")
>>> plan(xs=[2, -5, 3, 4]).solution
[3, 4]
"""

import sys

from . import _native
from ._notebook import load_ipython_extension
from .answer import Answer, Improvement, Ranking
from .errors import DataError, Error, InternalError, LimitError, MethylWarning, ProgramError
from .plan import Plan, compile, load
from .report import Explanation, Obligation, Report, Step

__version__: str = _native.VERSION

__all__ = [
    "Answer",
    "DataError",
    "Error",
    "Explanation",
    "Improvement",
    "InternalError",
    "LimitError",
    "MethylWarning",
    "Obligation",
    "Plan",
    "ProgramError",
    "Ranking",
    "Report",
    "Step",
    "compile",
    "load",
    "load_ipython_extension",
]

_native.identify(_native.__file__)

if "IPython" in sys.modules and (_shell := sys.modules["IPython"].get_ipython()) is not None:
    load_ipython_extension(_shell)
