"""How a long search is getting on, and whether its time has run out."""

import logging
import time
from collections.abc import Callable

from ruralnet.model.goal import Score

logger = logging.getLogger(__name__)


class Progress:
    """Without a time limit, the clock only words the log, and never steers the search."""

    def __init__(self, time_limit_s: float | None = None) -> None:
        self.time_limit_s = time_limit_s
        self.started = time.monotonic()
        self.is_cut_short = False
        self.bound: Callable[[], str] = str
        """In words, once it is known."""

    def has_time(self) -> bool:
        """To be asked only where the answer no leaves work undone."""
        self.is_cut_short |= self._left_s() <= 0
        return not self.is_cut_short

    def tell(self, step: str, best: Score, left_s: float | None = None) -> None:
        said = [
            f"{step}: the best so far is {best.people:,.0f} people for ${best.cost_usd:,.0f}",
            self.bound(),
        ]
        if left_s is not None:
            left_s = max(min(left_s, self._left_s()), 0)
            said.append(f"about {left_s:.0f} s left" if left_s < 100 else f"about {left_s / 60:.0f} min left")
        logger.info("%s", "; ".join(filter(None, said)))

    def warn_if_cut_short(self) -> None:
        if self.is_cut_short:
            logger.warning(
                "The search was cut short by the time_limit_s of %g. A longer one may find a better plan, "
                "and another run may not give this one.",
                self.time_limit_s,
            )

    def _left_s(self) -> float:
        return (self.time_limit_s or float("inf")) - (time.monotonic() - self.started)
