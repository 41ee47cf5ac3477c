"""Units by their usual spellings."""

GRAVITY, INCH, POUND = 9.80665, 0.0254, 0.45359237 * 9.80665


def by_spelling(sizes: dict[str, float]) -> dict[str, float]:
    return {spelling: size for spellings, size in sizes.items() for spelling in spellings.split()}


METRES = by_spelling(
    {
        "um \u03bcm micron micrometre micrometer": 1e-6,
        "mm millimetre millimeter": 1e-3,
        "cm centimetre centimeter": 1e-2,
        "dm decimetre decimeter": 0.1,
        "m metre meter": 1.0,
        "km kilometre kilometer": 1e3,
        'in inch inches "': INCH,
        "ft foot feet '": 12 * INCH,
        "yd yard": 36 * INCH,
    }
)


def look_up(text: str, sizes: dict[str, float]) -> float | None:
    """Letter case counts only where it tells two units apart, as in mN and MN."""
    spellings = (text, text.lower(), text.lower().removesuffix("s"))
    return next((sizes[spelling] for spelling in spellings if spelling in sizes), None)


def metres_in(unit: str) -> float | None:
    return look_up(unit.strip(), METRES)
