"""Labels that differ so little that they may be one measure, typed in two ways."""

import re
import unicodedata
from collections.abc import Hashable, Sequence

from .. import _numbers

_SHOWN = 5  # pairs; the rest are only counted
_ACCENTS = re.compile("[\\u0300-\\u036f]")  # Latin, Greek and Cyrillic only; in other scripts, marks change the word


def _normalised(label: Hashable) -> Hashable:
    """Strip a label of letter case, accents, spaces and punctuation. A number is reduced to its value."""
    if isinstance(label, tuple):
        return tuple(map(_normalised, label))
    text = unicodedata.normalize("NFKD", str(label).casefold())
    text = "".join(c for c in _ACCENTS.sub("", text) if unicodedata.category(c) not in ("Cf", "Cc")).strip()
    if _numbers.is_number(text) and len(text) < 16:
        return float(_numbers.parse([text], _numbers.decimal_mark([text]) or ".")[0])
    signed = re.findall(r"(?<!\w)-\d+|\d+|\S", text)
    parts = [p for p in signed if len(p) > 1 or p in "#%" or not unicodedata.category(p).startswith("P")]
    return " ".join(p.lstrip("0") or "0" for p in parts) or text


def lookalikes(labels: Sequence[Hashable]) -> list[str]:
    """Return warnings about labels that nearly match. The measures stay apart, since only the user can tell."""
    first: dict[Hashable, Hashable] = {}
    pairs = []
    for label in labels:
        other = first.setdefault(_normalised(label), label)
        if other != label:
            pairs.append((other, label))
    found = [f"{a!r} and {b!r} were kept as two measures" for a, b in pairs[:_SHOWN]]
    if len(pairs) > _SHOWN:
        found.append(f"{len(pairs) - _SHOWN} more pair(s) of labels nearly match")
    return found
