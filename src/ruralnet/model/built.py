"""A network that stands already, as the start of another plan."""

import logging

import numpy as np
import pandas as pd

from ruralnet.config.placement import PlacementMethod
from ruralnet.model.checked_table import without_geometry
from ruralnet.model.heights import own_heights_m
from ruralnet.model.plan import Plan
from ruralnet.model.projection import rows_at
from ruralnet.support.errors import StudyError

logger = logging.getLogger(__name__)

TOWER_COLUMNS = ["lon", "lat", "name", "height_m", "capacity_mbps", "yearly_usd", "is_fibre"]


def built_aps(built: Plan, settings: PlacementMethod) -> pd.DataFrame:
    """Its APs, as the fixed sites of a placement."""
    aps = _linked(built).query("kind == 'ap'")
    if unknown := set(aps.get("ap_kind", pd.Series()).dropna()) - set(settings.ap_kinds):
        raise StudyError(
            f"the built plan has APs of the kind {min(unknown)!r}; list it under the `kinds` of a `joint` "
            "placement, so that its reach is known"
        )
    for key in ("radius_m", "propagation"):
        then = getattr(built, key)
        now = getattr(settings, key)
        if then not in (None, now):
            logger.warning(
                "The built plan had a `%s` of %s. Its APs are now counted with %s.", key, then, now
            )
    kept = aps.filter(["lon", "lat", "name", "ap_kind", "access_radios", "site_usd", "on_grid"])
    if not np.isnan(own_m := own_heights_m(aps)).all():
        kept = kept.assign(access_height_m=own_m)
    return kept.rename(columns={"access_radios": "built_access_radios"})


def with_built_towers(towers: pd.DataFrame, built: Plan) -> pd.DataFrame:
    """The towers that it links to stay, even if the list has lost them."""
    own = _linked(built).query("kind == 'tower'")
    lost = own[rows_at(own, towers) < 0]
    if not len(lost):
        return towers
    logger.warning("The built plan links to %d towers that are not in the list. They are kept.", len(lost))
    lost = lost.filter(TOWER_COLUMNS).assign(
        id="built-" + lost.id.str.removeprefix("built-"), beyond_margin=True
    )
    return pd.concat([towers, lost], ignore_index=True)


def built_into(draft: Plan | None, built: Plan) -> Plan:
    """All of `built`, marked as such, and then the draft's other nodes and their uplinks."""
    nodes = _linked(built)
    nodes = nodes.assign(built=True, built_terminals=nodes.reindex(columns=["terminals"]).terminals.fillna(1))
    links = built.links.assign(built=True)
    if draft is None:
        return Plan(nodes, links)
    # The draft's ids are its own, so its nodes are told from the built ones by kind and position.
    new_id = "draft-" + draft.nodes.id
    for kind, own in draft.nodes.groupby("kind"):
        standing = nodes[nodes.kind == kind]
        row = rows_at(own, standing)
        new_id[own.index[row >= 0]] = standing.id.to_numpy()[row[row >= 0]]
    renamed = dict(zip(draft.nodes.id, new_id, strict=True))
    uplinks = draft.links[draft.links.role == "uplink"]
    uplinks = uplinks.assign(
        source=uplinks.source.map(renamed), target=uplinks.target.map(renamed), built=False
    )
    if "sector" in uplinks:  # and so are the numbers of its sectors
        links = links.astype({"sector": "string"}) if "sector" in links else links
        uplinks["sector"] = "draft-" + uplinks.sector.astype("string")
    return Plan(
        pd.concat(
            [nodes, draft.nodes.assign(id=new_id, built=False, built_terminals=0)], ignore_index=True
        ).drop_duplicates("id"),
        pd.concat([links, uplinks[~uplinks.target.isin(nodes.id)]], ignore_index=True),
    )


def _linked(plan: Plan) -> pd.DataFrame:
    """What had no link was never built."""
    nodes = without_geometry(plan.nodes)
    return nodes[nodes.id.isin(np.append(plan.links.source, plan.links.target))]
