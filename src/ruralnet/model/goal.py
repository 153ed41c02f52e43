"""What a plan is asked to do, and the one definition of which of two plans does it better."""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

from ruralnet.config.placement import PlacementMethod


class Score(NamedTuple):
    """The figures by which a goal weighs a plan."""

    people: float
    cost_usd: float = 0.0
    facilities: int = 0
    capital_usd: float = 0.0
    yearly_usd: float = 0.0
    revenue_usd: float = 0.0

    short_in_areas: float = 0.0
    """The people by whom the areas together miss `min_area_share`."""


@dataclass(frozen=True)
class Goal:
    """A count of APs, a share of the people, or limits on money. With none, the paper's ρ decides.

    The keys are those of a placement's settings. `population` and `facility_count` are what can be counted:
    the people whom no tower serves, and the facilities that some AP could reach.
    """

    population: float
    facility_count: int = 0
    ap_count: int | None = None
    target_coverage: float | None = None
    budget_usd: float | None = None
    connect_facilities: bool = False
    facility_people: float | None = None
    subsidy_usd: float | None = None
    max_capital_usd: float | None = None
    max_yearly_usd: float | None = None

    @classmethod
    def of(cls, settings: PlacementMethod, population: float, facility_count: int = 0) -> Self:
        keys = {field.name for field in fields(cls)}
        return cls(population, facility_count, **{key: value for key, value in settings if key in keys})

    def objective(self, score: Score) -> float:
        """People, with each facility counted as `facility_people`."""
        return score.people + score.facilities * (self.facility_people or 0)

    @property
    def target(self) -> float:
        """The objective that `target_coverage` asks for, less the last digits, in which sums differ."""
        everyone = self.objective(Score(self.population, facilities=self.facility_count))
        return (self.target_coverage or 0) * everyone * (1 - 1e-12)

    def shortfall(self, score: Score) -> float:
        """The people by whom a plan misses the target."""
        return max(round(self.target, 6) - round(self.objective(score), 6), 0.0)

    def overspend(self, score: Score) -> float:
        """The dollars by which a plan breaks its limits."""
        return sum(max(usd - limit_usd, 0.0) for usd, limit_usd in self.limits(score).values())

    def limits(self, score: Score) -> dict[str, tuple[float, float]]:
        """For each limit that is set, what a plan spends of it, and the limit."""
        spent_usd = {
            "budget_usd": score.cost_usd,
            "subsidy_usd": score.cost_usd - score.revenue_usd,
            "max_capital_usd": score.capital_usd,
            "max_yearly_usd": score.yearly_usd,
        }
        return {
            key: (usd, getattr(self, key)) for key, usd in spent_usd.items() if getattr(self, key) is not None
        }

    def rank(self, score: Score) -> tuple[float, ...]:
        """More is better: first within the limits, then required facilities and areas, and then the goal."""
        objective = round(self.objective(score), 6)
        wanted = -self.shortfall(score) if self.target_coverage else objective
        required = score.facilities * self.connect_facilities
        return (
            -self.overspend(score),
            required,
            -round(score.short_in_areas, 6),
            wanted,
            -score.cost_usd,
            objective,
        )
