"""Print every command's flags and arguments as JSON, for whichever `tracker` is on the path."""

import json

import click

from tracker.cli import tracker


def describe(command, path):
    yield path, {}
    context = click.Context(command)
    for parameter in command.params:
        default = parameter.get_default(context)
        facts = {
            "required": parameter.required,
            "repeatable": parameter.multiple or parameter.nargs == -1,
            "default": default if isinstance(default, str | int | float) else None,
            "choices": list(getattr(parameter.type, "choices", ())),
        }
        is_option = isinstance(parameter, click.Option)
        for name in (
            parameter.opts if is_option else [f"argument {command.params.index(parameter)}"]
        ):
            yield f"{path} {name}", facts
    for name, child in getattr(command, "commands", {}).items():
        yield from describe(child, f"{path} {name}")


if __name__ == "__main__":
    print(json.dumps(dict(describe(tracker, "tracker"))))
