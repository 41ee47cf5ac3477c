"""The compressive stress that each rule allows a member, against flexural buckling."""

import numpy as np

from structures.design_keys import RULES
from structures.support.jit import compiled

_AISC_360, _AISC_ASD, _EN_1993 = map(RULES.index, ("aisc-360", "aisc-asd-1989", "en-1993"))
_LOG_BASE = float(np.log(0.658))


@compiled
def compression_limit(
    rule: int, euler: float, yield_stress: float, imperfection: float
) -> tuple[float, float]:
    """The limit before any partial factor, and d log(limit) / d log(Euler stress).

    `rule` is a position in `RULES`.
    """
    squared = yield_stress / euler
    if rule == _AISC_360:
        if squared > 2.25:
            return 0.9 * 0.877 * euler, 1.0
        return 0.9 * np.exp(_LOG_BASE * squared) * yield_stress, -_LOG_BASE * squared
    if rule == _AISC_ASD:
        if squared >= 2:
            return 12 * euler / 23, 1.0
        t = np.sqrt(squared / 2)
        strength, safety = 1 - t * t / 2, 5 / 3 + 3 * t / 8 - t * t * t / 8
        slope = t / strength + 3 * (1 - t * t) / (8 * safety)
        return strength * yield_stress / safety, t * slope / 2
    if rule == _EN_1993:
        relative = np.sqrt(squared)
        if relative <= 0.2:
            return yield_stress, 0.0
        phi = (1 + imperfection * (relative - 0.2) + squared) / 2
        root = np.sqrt(phi * phi - squared)
        slope = (imperfection / 2 + relative - relative / (phi + root)) / root
        return yield_stress / (phi + root), relative * slope / 2
    return euler, 1.0
