"""Any text as ASCII or guarded Unicode that pdfLaTeX, XeLaTeX and LuaLaTeX all compile."""

import unicodedata

_SPECIAL = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    # At the start of a row, these would be read as an option of the line break before it.
    **{letter: f"{{{letter}}}" for letter in "[]*"},
    "\\": r"$\backslash$",
    "~": r"$\sim$",
    "^": r"\^{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    '"': "{''}",
    "`": r"\`{}",
    "\u221e": r"$\infty$",
    "\u00df": r"\ss{}",
    "\u00f8": r"\o{}",
    "\u0142": r"\l{}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = "alpha beta gamma delta epsilon zeta eta theta kappa"
_GREEK += " mu nu xi pi rho sigma tau phi chi psi omega"
_SPECIAL |= {
    unicodedata.lookup(f"GREEK SMALL LETTER {name}"): f"$\\{name}$" for name in _GREEK.split()
}
_SPECIAL["\u03bb"] = r"$\lambda$"


def latex_text(text: str) -> str:
    return "".join(map(_letter, unicodedata.normalize("NFC", text))).replace("--", "-{}-")


def _letter(letter: str) -> str:
    if letter in _SPECIAL:
        return _SPECIAL[letter]
    if not letter.isprintable():
        return " "
    if letter.isascii():
        return letter
    parts = unicodedata.normalize("NFD", letter)
    base, mark = parts[0], parts[1:]
    if base.isascii() and base.isalpha() and mark in _ACCENTS:
        return f"\\{_ACCENTS[mark]}{{{base}}}"
    # pdfLaTeX stops at a character it has no font for, so it gets the code point instead.
    return rf"{{\ifdefined\Umathchar {letter}\else[U+{ord(letter):04X}]\fi}}"
