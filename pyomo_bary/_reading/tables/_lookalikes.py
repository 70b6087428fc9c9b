"""Labels that differ so little that they may be one measure, typed in two ways."""

import re
import unicodedata
from collections.abc import Hashable, Sequence

from .. import _numbers

_SHOWN = 5  # pairs; after these, a count says as much
_ACCENTS = re.compile("[\\u0300-\\u036f]")  # those of Latin, Greek and Cyrillic; in other scripts, marks make the word


def _core(label: Hashable) -> Hashable:
    """Without letter case, accents, spaces and punctuation. A number counts by its value."""
    if isinstance(label, tuple):
        return tuple(map(_core, label))
    text = unicodedata.normalize("NFKD", str(label).casefold())
    text = "".join(c for c in _ACCENTS.sub("", text) if unicodedata.category(c) not in ("Cf", "Cc")).strip()
    if _numbers.is_number(text) and len(text) < 16:
        return float(_numbers.parse([text], _numbers.decimal_mark([text]) or ".")[0])
    signed = re.findall(r"(?<!\w)-\d+|\d+|\S", text)
    parts = [p for p in signed if len(p) > 1 or p in "#%" or not unicodedata.category(p).startswith("P")]
    return " ".join(p.lstrip("0") or "0" for p in parts) or text


def lookalikes(labels: Sequence[Hashable]) -> list[str]:
    """Warnings. The measures stay apart, since only the user knows."""
    first: dict[Hashable, Hashable] = {}
    pairs = [(other, label) for label in labels if (other := first.setdefault(_core(label), label)) != label]
    found = [f"{a!r} and {b!r} were kept as two measures" for a, b in pairs[:_SHOWN]]
    return found + [f"{len(pairs) - _SHOWN} more pair(s) of labels nearly match"] * (len(pairs) > _SHOWN)
