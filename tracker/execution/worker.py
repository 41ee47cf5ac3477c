"""A local worker process: one job in, one outcome out."""

import sys

from tracker.children import Parent
from tracker.execution.job import execute


def main() -> None:
    parent = Parent()
    while True:
        outcome = execute(parent.messages.get())
        sys.stdout.flush()
        parent.send(outcome)


if __name__ == "__main__":
    main()
