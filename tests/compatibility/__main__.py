import sys
import tempfile
from pathlib import Path

from tests.compatibility.checks import CHECKS
from tests.compatibility.sides import RELEASE, release_and_today


def main():
    broken = 0
    with tempfile.TemporaryDirectory() as scratch:
        sides = release_and_today(Path(scratch).resolve())
        for check in CHECKS:
            faults = list(check(*sides))
            broken += len(faults)
            print("BROKEN" if faults else "ok    ", check.__doc__, flush=True)
            for fault in faults:
                print(f"         {fault}")
    print(f"{broken or 'No'} differences from {RELEASE} that would break a user's program.")
    return 1 if broken else 0


sys.exit(main())
