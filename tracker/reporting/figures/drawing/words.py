"""Numbers and names as a drawing writes them."""

import numpy as np

_LONGEST_NAME = 40


def number(value: float, digits: int = 4) -> str:
    """Without an exponent where that is readable."""
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - int(np.floor(np.log10(abs(value)))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def amount(value: float, unit: str, digits: int = 4) -> str:
    return f"{number(value, digits)} {unit}".strip()


def ratio(value: float) -> str:
    """A utilisation above 1 is never rounded to 1."""
    texts = (f"{value:.{decimals}f}" for decimals in range(3, 17))
    return next(text for text in texts if value <= 1 or float(text) > 1)


def with_power(length: str) -> str:
    return length and f"{length}\u00b2"


def short(name: str) -> str:
    name = " ".join(name.split())
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}\u2026{name[-half:]}"
