"""Names that differ only in how they were typed, such as `rafter` and `Rafter`."""

import re
import unicodedata

# The Cyrillic letters, and then the Greek ones, that are drawn like Latin ones.
_TWINS = str.maketrans(
    "\u0410\u0412\u0415\u041a\u041c\u041d\u041e\u0420\u0421\u0422\u0425"
    "\u0430\u0435\u043e\u0440\u0441\u0443\u0445"
    "\u0391\u0392\u0395\u0396\u0397\u0399\u039a\u039c\u039d\u039f\u03a1\u03a4\u03a5\u03a7\u03bf",
    "ABEKMHOPCTXaeopcyxABEZHIKMNOPTYXo",
)
# A hyphen before a digit may be a minus sign, and `1 12` is not `11 2`.
_GAP = re.compile(r"[\s_]+|(?<=\w)-(?=[^\W\d])")
_GAP_NOT_IN_A_NUMBER = re.compile(r"(?<!\d) | (?!\d)")


def lookalike_key(name: object) -> str:
    """Equal for names that differ in letter case, spacing, a closing stop or invisible ways."""
    text = as_drawn(str(name).upper()).casefold().rstrip(".,;: ")
    return _GAP_NOT_IN_A_NUMBER.sub("", _GAP.sub(" ", text))


def as_drawn(text: str) -> str:
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKC", text).translate(_TWINS)
    kinds = map(unicodedata.category, letters)
    return "".join(
        "-" if kind == "Pd" else letter
        for letter, kind in zip(letters, kinds, strict=True)
        if kind != "Cf"
    )
