"""Keep Dask's own threads from drawing on `random`, which a run has seeded for the user's code."""

import random
import sys
from functools import cache
from importlib.util import find_spec, module_from_spec
from types import MethodType, ModuleType

_PACKAGES = ("dask", "distributed", "tornado")


def give_dask_its_own_random() -> None:
    """It samples messages to guess their size, and picks peers and pauses, at any moment."""
    own, shared = _copy_of_random(), vars(random)["_inst"]
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in _PACKAGES and isinstance(module, ModuleType):
            for key, value in list(vars(module).items()):
                if value is random:
                    setattr(module, key, own)
                elif type(value) is MethodType and value.__self__ is shared:
                    setattr(module, key, getattr(own, value.__name__))


@cache
def _copy_of_random() -> ModuleType:
    spec = find_spec("random")
    assert spec and spec.loader
    spec.loader.exec_module(module := module_from_spec(spec))
    return module
