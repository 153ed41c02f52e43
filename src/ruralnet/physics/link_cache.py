"""What is known of links already, so that a search or a sweep of prices surveys the terrain once."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from ruralnet.model.records import Floats, Ints
from ruralnet.support.digests import short_digest
from ruralnet.support.disk import atomic
from ruralnet.support.locks import locked

MOST_REMEMBERED = 500_000
"""Links for each question, which take about 80 MB."""


class LinkCache:
    """Answers about links over one terrain, shared by every job that is given the same folder.

    A link is known by its very coordinates and heights, so an answer is the one that asking again would give.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._batches: dict[str, dict[str, tuple[pd.Index, Floats]]] = defaultdict(dict)

    def answers(self, question: str, links: Floats, work_out: Callable[[Ints], Floats]) -> Floats:
        """One answer for each row of `links`. `work_out` takes the numbers of the rows that are new."""
        keys, first, row = np.unique(_keys(links), return_index=True, return_inverse=True)
        name = f"{question}-{short_digest(keys.tobytes())}"
        found = np.empty(len(keys))
        new = np.arange(len(keys))
        self.folder.mkdir(parents=True, exist_ok=True)
        with locked(self.folder / f".{name}.lock"):  # a job that is asking the same is waited for
            for index, table in self._read(question):
                at = index.get_indexer(keys[new])
                known = (at >= 0) & (table[at, :-1] == links[first[new]]).all(axis=1)
                found[new[known]] = table[at[known], -1]
                new = new[~known]
            if len(new):
                found[new] = work_out(first[new])
                with atomic(self.folder / f"{name}.npy") as partial:
                    np.save(partial, np.column_stack([links[first[new]], found[new]]))
        # Two links that share a key are as good as impossible, but must not share an answer.
        answers = found[row]
        collisions = np.flatnonzero((links != links[first[row]]).any(axis=1))
        if len(collisions):
            answers[collisions] = work_out(collisions)
        return answers

    def _read(self, question: str) -> list[tuple[pd.Index, Floats]]:
        batches = self._batches[question]
        for file in self.folder.glob(f"{question}-*.npy"):
            if file.name not in batches:
                with suppress(OSError, ValueError, EOFError):  # what is damaged is worked out again
                    table = np.load(file)
                    batches[file.name] = pd.Index(_keys(table[:, :-1])), table
        return list(batches.values())


class LinkMemory:
    """As `LinkCache`, but in memory, for a search that asks of the same links again and again."""

    def __init__(self) -> None:
        self._known: dict[str, dict[bytes, float]] = defaultdict(dict)

    def answers(self, question: str, links: Floats, work_out: Callable[[Ints], Floats]) -> Floats:
        known = self._known[question]
        if len(known) > MOST_REMEMBERED:
            known.clear()
        keys = np.ascontiguousarray(links).view(f"V{links[0].nbytes}").ravel().tolist()
        new = [row for row, key in enumerate(keys) if key not in known]
        if new:
            known.update(zip([keys[row] for row in new], work_out(np.array(new)).tolist(), strict=True))
        return np.array([known[key] for key in keys])


def _keys(links: Floats) -> np.ndarray:
    return np.asarray(pd.util.hash_pandas_object(pd.DataFrame(links), index=False))
