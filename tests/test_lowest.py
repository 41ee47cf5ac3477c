import re

from tests.lowest import lowest_versions, read_project


def test_every_dependency_of_users_has_a_lowest_version_to_test():
    project = read_project()
    extras = [lines for name, lines in project["optional-dependencies"].items() if name != "dev"]
    lines = [*project["dependencies"], *(line for extra in extras for line in extra)]
    assert {re.match(r"[\w.-]+", line)[0] for line in lines} <= lowest_versions(project).keys()


def test_extras_and_upper_bounds_are_not_part_of_a_pin():
    project = {"dependencies": ["a[b]>=1.2", "c<4,>=3.7"], "optional-dependencies": {"x": ["d"]}}
    assert lowest_versions(project) == {"a": "1.2", "c": "3.7"}
