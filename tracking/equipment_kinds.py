"""A kind of equipment is typed freely, and people have many words for a defibrillator."""

import re

DEFIBRILLATOR = "defibrillator"
# Whole words, so that "paediatric trolley" is none.
_DEFIBRILLATOR_WORD = re.compile(r"\b(aeds?|defibs?|d[eé]s?fibr?il+a[dt](o|e|eu)rs?)\d*\b")
_PART_OF_ONE = re.compile(r"\b(pads?|battery|batteries|electrodes?|trainer|training|charger)\b")


def kind_of(typed: str) -> str:
    """The same text for every spelling of one kind."""
    kind = " ".join(typed.casefold().replace(".", "").replace("_", " ").split())
    return DEFIBRILLATOR if _DEFIBRILLATOR_WORD.search(kind) and not _PART_OF_ONE.search(kind) else kind
