"""Run on one side: import each name given on standard input, and print where it is defined."""

import json
import sys
from importlib import import_module

homes = {}
for module, names in json.load(sys.stdin).items():
    try:
        found = import_module(module)
    except ImportError:
        continue
    members = {name: getattr(found, name) for name in names if hasattr(found, name)}
    homes[module] = {
        name: getattr(member, "__module__", None) if hasattr(member, "__qualname__") else None
        for name, member in members.items()
    }
print(json.dumps(homes))
