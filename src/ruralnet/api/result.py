"""An audited plan, with any solver's bounds."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Self

from ruralnet.audit.evaluation import Evaluation, evaluate_alike, with_checked_settings
from ruralnet.model.case import Case
from ruralnet.model.checked_table import with_lines, with_points
from ruralnet.model.plan import Plan
from ruralnet.model.solved import Backhaul, PlacedAps
from ruralnet.support.words import counted


@dataclass(frozen=True, eq=False, repr=False)
class Result(Evaluation):
    """What `solve` and `evaluate` return. A notebook shows its headline figures and a map.

    Attributes
    ----------
    metrics : dict
        The plan's row of metrics.csv, such as `people_served` and `cost_usd`. Only `solve` adds bounds.
    nodes, links, backups : GeoDataFrame
        The plan's tables with the audit's columns, in EPSG:4326.
    facilities, bill, rollout : DataFrame
        Which facilities are connected, the bill of materials, and the build order.
    radios : DataFrame
        Each radio's bearing, channel and air time: access radios where their air is counted, and those of the
        backhaul where it has channels or multipoint sectors.
    signal : DataFrame or None
        Where the air is counted: the SINR and the rate at a sample of the people who are connected.
    areas, populations, changes : DataFrame or None
        The counts and costs by area, the counts on each map of the people, and what a revision changed.
    cashflow, sensitivity : DataFrame or None
        With `business`: each year's money, and `npv_usd` if one assumption were a fifth lower or higher.
    findings : list of str
        The solvers' warnings, and what the audit found wrong.
    plan : Plan
        A copy to edit, and then to `evaluate` or `relink`.
    alternatives : dict
        From `solve`: the result for each of the backhaul's `ntb_counts`, this one included.
    """

    alternatives: dict[int, "Result"] = field(default_factory=dict)
    _solved: tuple[Case, PlacedAps, Backhaul] | None = None
    _audit: Evaluation | None = None
    """With tables of its own, so that an edit to those above cannot be saved as if it had been audited."""

    @classmethod
    def _of(cls, audit: Evaluation, solved: tuple[Case, PlacedAps, Backhaul] | None = None) -> Self:
        copies = {
            name: getattr(audit, name).copy()
            for name in ("bill", "rollout", "facilities", "radios", "metrics")
        }
        for name in ("signal", "areas", "populations", "changes"):
            copies[name] = None if getattr(audit, name) is None else getattr(audit, name).copy()
        copies["nodes"] = with_points(audit.nodes)
        copies["links"] = with_lines(audit.links, audit.lines)
        copies["backups"] = with_lines(audit.backups, audit.backup_lines)
        return cls(
            **{each.name: getattr(audit, each.name) for each in fields(audit)} | copies,
            _solved=solved,
            _audit=audit,
        )

    @cached_property
    def plan(self) -> Plan:
        # One position for each node: a second would be stale once the first is edited.
        nodes = self.nodes.drop(columns=["lon", "lat"])
        return replace(self.audited.copy(), nodes=nodes, links=self.network.links.copy())

    def save(self, folder: str | Path) -> Path:
        """Write the plan's folder, with its exports and its report.

        Parameters
        ----------
        folder : str or Path
            It is made if need be. A plan that it holds is replaced.

        Returns
        -------
        Path
            The folder, which `read_plan` opens wherever it is copied to.

        Raises
        ------
        StudyError
            If the plan has no `people`, or if a file that is no plan's would be overwritten.
        """
        from ruralnet.api.save import save_plan  # the report's libraries are slow to load

        assert self._audit is not None
        return save_plan(Path(folder).expanduser(), self._audit, self._solved)

    def __repr__(self) -> str:
        figures = "{people_connected:,.0f} people connected, ${cost_usd:,.0f}".format(**self.metrics)
        return f"<Result: {counted(self.metrics['ap_count'], 'AP')}, {figures}>"

    def _repr_html_(self) -> str:
        from ruralnet.present.notebook import result_html

        return result_html(self)


def evaluate(plan: Plan) -> Result:
    """Audit and price a plan, as a study does.

    Coverage, lengths, clearance, load and cost are counted afresh from the positions and links, so columns
    such as `served` and `length_m` may be stale or missing.

    Parameters
    ----------
    plan : Plan
        From `read_plan`, from a result, or your own. It is left as it is.

    Returns
    -------
    Result
        APs whose links lead to no tower or NTB are unreached, and neither they nor those links are charged.

    Raises
    ------
    StudyError
        For a loop, an unknown id, a second uplink or a medium with no price. The message names the row.
    """
    return Result._of(evaluate_alike([with_checked_settings(plan).copy()])[0])
