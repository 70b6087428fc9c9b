"""The progress bar of a search."""

import math

from tqdm import tqdm

from .._base._display import on_a_terminal


class ProgressBar:
    """A bar that fills as the gap's digits approach those of ``aim``.

    With ``wanted`` None it shows on a terminal, after a second.
    """

    def __init__(self, wanted: bool | None, aim: float) -> None:
        self._digits = math.log(min(max(aim, 1e-15), 0.5))
        layout = "{desc} |{bar}| {elapsed}"
        hidden = not (on_a_terminal() if wanted is None else wanted)
        delay = 0 if wanted else 1
        self._bar = None if hidden else tqdm(total=1.0, bar_format=layout, delay=delay, miniters=0, leave=False)

    def show(self, label: str, gap: float) -> None:
        if self._bar is not None:
            self._bar.set_description_str(f"{label} {gap:.1e}", False)
            share = math.log(min(max(gap, 1e-16), 1)) / self._digits
            self._bar.update(max(0.0, min(share, 1.0) - self._bar.n))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
