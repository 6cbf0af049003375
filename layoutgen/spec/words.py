"""Matching names as people type them, and suggesting the nearest when none matches."""

import difflib
import unicodedata
from collections.abc import Mapping

from layoutgen.errors import InputError
from layoutgen.spec.numerals import shown


def folded(text: str) -> str:
    """Letters and digits alone, in lower case, without accents or trademark signs."""
    letters = unicodedata.normalize("NFKD", text.replace("™", "")).casefold()
    return "".join(filter(str.isalnum, letters))


def spellings(aliases_by_name: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    """Every folded spelling, with the name that it stands for."""
    return {folded(alias): name for name, aliases in aliases_by_name.items() for alias in (name, *aliases)}


def nearest(text: str, names: Mapping[str, str]) -> str | None:
    """The name behind the spelling in `names` that is most like `text`, if any is close."""
    close = difflib.get_close_matches(folded(text[:100]), names, n=1, cutoff=0.65)
    return names[close[0]] if close else None


def choose(value: object, what: str, names: Mapping[str, str], otherwise: str = "") -> str:
    """The name that `value` spells. `otherwise` ends the list of choices in the message."""
    if name := names.get(folded(str(value))):
        return name
    guess = nearest(str(value), names)
    hint = f" (did you mean {guess!r}?)" if guess else ""
    choices = ", ".join(dict.fromkeys(names.values()))
    raise InputError(f"{what} {shown(value)} is not known{hint}; choose from {choices}{otherwise}")


def parse_switch(value: object, what: str) -> bool:
    return choose(value, what, spellings({"true": ("yes", "on", "1"), "false": ("no", "off", "0", "none")})) == "true"


def parse_text(value: object, what: str) -> str:
    """Any one line of text."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{what} {shown(value)} must be text in quotes")
    text = str(value).replace("\xa0", " ").strip()
    if not text:
        raise InputError(f"{what} is empty; give some text or leave it out")
    if any(unicodedata.category(sign) in ("Cc", "Cs", "Zl", "Zp") or sign in "\ufffe\uffff" for sign in text):
        raise InputError(f"{what} {shown(value)} holds a control character; it must be one line of text")
    return text
