"""An algorithm's sweep, as the variants that it stands for."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from tracker.errors import InputError
from tracker.identity import canonical_json, checked_name
from tracker.settings import with_settings
from tracker.studies.algorithms import AlgorithmChoice, choose_algorithm, fixed_settings
from tracker.studies.spec import AlgorithmEntry


def choose_variants(entry: AlgorithmEntry, varying: Collection[str]) -> list[AlgorithmChoice]:
    """The entry itself, or each combination of its sweep, with the last setting moving fastest."""
    if not entry.sweep:
        return [choose_algorithm(entry, varying)]
    place, fixed = f"{entry.title}, sweep", fixed_settings(entry)
    keys = [key.lower() for key in entry.sweep]
    for key in keys:
        if keys.count(key) > 1:
            raise InputError(f"{place}: the setting '{key}' is given twice.")
        if key in fixed:
            raise InputError(f"{place}: '{key}' has a fixed value too. Keep one of the two.")
    others = [key for key in varying if key.lower() not in keys]
    variants: dict[str, tuple[tuple[int, ...], AlgorithmChoice]] = {}
    for choices in product(*map(enumerate, entry.sweep.values())):
        positions, values = zip(*choices, strict=True)
        combination = dict(zip(entry.sweep, values, strict=True))
        try:
            variant = _variant(entry, combination, others)
        except InputError as error:
            listed = ", ".join(f"{key} = {value!r}" for key, value in combination.items())
            raise InputError(f"{place}, at {listed}: {error}") from None
        # Values are compared as they are stored, so that 1 and 1.0 are a repeat too.
        first, _ = variants.setdefault(canonical_json(variant.settings), (positions, variant))
        for key, earlier, now in zip(entry.sweep, first, positions, strict=True):
            if earlier != now:
                raise InputError(f"{place}, {key}: the value {combination[key]!r} is given twice.")
    return [variant for _, variant in variants.values()]


def _variant(
    entry: AlgorithmEntry, combination: Mapping[str, Any], varying: Collection[str]
) -> AlgorithmChoice:
    by_hand = entry.model_copy(update={"settings": {**entry.settings, **combination}})
    choice, keys = choose_algorithm(by_hand, varying), frozenset(map(str.lower, combination))
    swept = {key: value for key, value in choice.settings.items() if key.lower() in keys}
    label = with_settings(entry.label, swept) if entry.label else choice.label
    return replace(
        choice,
        label=checked_name(label, "algorithm"),
        pinned={**choice.pinned, **swept},
        swept=keys,
        family=entry.label or "",
    )
