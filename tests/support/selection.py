"""Which tests `--quick` keeps, and the order in which tests are dealt to the processes."""

from collections import defaultdict

_STARTS_A_PROGRAM = {
    *("afresh", "browser_page", "check_algorithm", "popen", "start", "start_and_hold"),
    *("subprocess", "getfixturevalue"),  # The last may ask for any server.
}
_SERVERS = {"dask", "opened", "postgres", "quick_summaries"}
_COMMANDS = {"any_cli", "cli", "study"}
_MOST_WITH_COMMANDS = 2


def quick(items):
    """One case of each test that needs no server, MLflow, browser, program or long search.

    Of those that run commands, which take ten times as long, it keeps a few from each file.
    """
    cases, with_commands, kept = {}, defaultdict(list), set()
    for item in filter(_is_light, items):
        cases.setdefault((item.path, item.originalname), item)
    for item in cases.values():
        if _COMMANDS.intersection(item.fixturenames):
            with_commands[item.path].append(item)
        else:
            kept.add(item)
    for own in with_commands.values():
        kept.update(own[len(own) * k // _MOST_WITH_COMMANDS] for k in range(_MOST_WITH_COMMANDS))
    return [item for item in items if item in kept]


def dealt(items, processes):
    """Each process is first given an equal stretch of the list, and later takes others' ends.

    So a stretch begins with tests that are long, or that share something which is slow to make.
    """
    heads, rest, order = [[] for _ in range(processes)], [], []
    for item in sorted(items, key=lambda item: item.path.name != "test_mirror.py"):
        kinds = (
            "quick_summaries" in item.fixturenames,  # MLflow's import, store and server.
            bool(item.get_closest_marker("slow")),
            "study" in item.fixturenames,
        )
        (heads[kinds.index(True) % processes] if any(kinds) else rest).append(item)
    for number, head in enumerate(heads):
        share = (len(items) - len(order)) // (processes - number)
        room = max(0, share - len(head))
        order, rest = [*order, *head, *rest[:room]], rest[room:]
    return order + rest


def _is_light(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    return not (
        item.get_closest_marker("slow")
        or _SERVERS.intersection(item.fixturenames)
        or any(isinstance(value, str) and value == "postgres" for value in parameters.values())
        or _STARTS_A_PROGRAM.intersection(item.function.__code__.co_names)
    )
