"""Pin-jointed trusses: the model, its files, the solver and the benchmarks."""

from typing import TYPE_CHECKING

from structures._released import HOMES
from structures.support.errors import InputError
from structures.support.lazy import lazy_exports
from structures.support.moved import keep_importable

keep_importable(HOMES)

if TYPE_CHECKING:
    from structures.assessment import Assessment, assess
    from structures.fem.solver import Analysis, Solver
    from structures.files.trusses import read_truss
    from structures.model import Truss
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "Analysis": ".fem.solver",
            "Assessment": ".assessment",
            "assess": ".assessment",
            "Solver": ".fem.solver",
            "Truss": ".model",
            "read_truss": ".files.trusses",
        },
    )

__all__ = ["Analysis", "Assessment", "InputError", "Solver", "Truss", "assess", "read_truss"]
