"""The names that users give to measures, points and columns."""

from collections.abc import Hashable, Sequence

import numpy as np


def plain(label: Hashable) -> Hashable:
    """Return a label as a built-in Python value."""
    if isinstance(label, tuple):
        return tuple(map(plain, label))
    return label.item() if isinstance(label, np.number | np.bool_ | np.str_) else label


def label_text(label: Hashable) -> str:
    return "/".join(map(str, label)) if isinstance(label, tuple) else str(label)


def listing(names: Sequence[object]) -> str:
    """Join up to 12 names for a message, and count the rest."""
    return ", ".join(map(repr, names[:12])) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
