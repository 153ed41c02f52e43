"""What a revised plan changes, and why."""

from typing import Any

import numpy as np
import pandas as pd

from ruralnet.model.decisions import is_at, refusal_at, sightings, those_to
from ruralnet.model.plan import Plan
from ruralnet.model.projection import geodesic_m, lonlat_of

COLUMNS = ["id", "change", "reason", "kind", "lon", "lat", "moved_m", "people_change", "cost_change_usd"]
MOVED_M = 0.5
FOR_THE_GOAL = "the goal is met as well without it, or better"


def changes_table(before: Plan, after: Plan, decisions: pd.DataFrame | None) -> pd.DataFrame:
    """A row for each AP, relay and NTB of either audited plan. Its cost includes its uplink's and spares'."""
    old = _sites(before)
    new = _sites(after)
    said = those_to(decisions, "keep", "move", "refuse", "offer")
    said = said[said.is_new | (said.decision == "offer")]
    rows = []
    for id_ in dict.fromkeys([*old.index, *new.index]):
        was = old.loc[id_] if id_ in old.index else None
        now = new.loc[id_] if id_ in new.index else None
        moved_m = np.nan if was is None or now is None else geodesic_m(was.lon, was.lat, now.lon, now.lat)[0]
        if was is None:
            change = "added", _why_added(new.loc[[id_]], said)
        elif now is None:
            refusal = refusal_at(said, lonlat_of(old.loc[[id_]]))[0]
            change = "removed", _why_removed(was) if refusal < 0 else f"refused ({said['where'][refusal]})"
        elif moved_m > MOVED_M:
            change = "moved", _cited("moved", old.loc[[id_]], said, "move") or "moved by hand"
        elif was.uplink != now.uplink or was.medium != now.medium:
            change = "relinked", _why_relinked(was, now, new, decisions)
        else:
            change = (
                "kept",
                _cited("confirmed", old.loc[[id_]], said, "keep") or "nothing called for a change",
            )
        site = was if now is None else now
        assert site is not None
        gains = [
            (0 if now is None else now[key]) - (0 if was is None else was[key]) for key in ("people", "usd")
        ]
        rows.append([id_, *change, site.kind, site.lon, site.lat, round(moved_m, 1), *np.round(gains, 2)])
    return pd.DataFrame(rows, columns=COLUMNS)


def change_metrics(before: Plan, changes: pd.DataFrame) -> dict[str, Any]:
    counts = changes.change.value_counts()
    figures = before.nodes.reindex(columns=["people_served", "cost_usd"]).sum(min_count=1)
    usd = figures.cost_usd + before.links.reindex(columns=["cost_usd"]).cost_usd.sum()
    return {
        **{
            f"sites_{name}": int(counts.get(name, 0))
            for name in ("kept", "moved", "added", "removed", "relinked")
        },
        "earlier_people_served": None if pd.isna(figures.people_served) else float(figures.people_served),
        "earlier_cost_usd": None if pd.isna(usd) else round(float(usd), 2),
    }


def _sites(plan: Plan) -> pd.DataFrame:
    nodes = plan.nodes.reindex(columns=["id", "kind", "lon", "lat", "people_served", "cost_usd"]).set_index(
        "id"
    )
    links = plan.links.reindex(columns=["source", "target", "medium", "role", "cost_usd"])
    uplinks = links[links.role != "backup"].set_index("target").reindex(nodes.index)
    parent = nodes.reindex(uplinks.source)
    sites = nodes.assign(
        people=nodes.people_served.where(nodes.kind == "ap", 0.0),
        usd=nodes.cost_usd.add(links.groupby("target").cost_usd.sum(), fill_value=0.0),
        uplink=uplinks.source.fillna(""),
        medium=uplinks.medium.fillna(""),
        uplink_kind=parent.kind.to_numpy(),
        uplink_lon=parent.lon.to_numpy(),
        uplink_lat=parent.lat.to_numpy(),
    )
    return sites[sites.kind != "tower"]


def _cited(words: str, site: pd.DataFrame, said: pd.DataFrame, decision: str) -> str:
    rows = those_to(said, decision)
    return next((f"{words} ({where})" for where in rows["where"][is_at(rows, site)]), "")


def _why_added(site: pd.DataFrame, said: pd.DataFrame) -> str:
    needed = {"ap": "needed to meet the goal", "relay": "needed to link other sites"}
    return _cited("offered", site, said, "offer") or needed.get(site.kind.iloc[0], "the cheapest way online")


def _why_removed(was: pd.Series) -> str:
    return FOR_THE_GOAL if was.kind == "ap" else "no link needs it now"


def _why_relinked(was: pd.Series, now: pd.Series, new: pd.DataFrame, decisions: pd.DataFrame | None) -> str:
    to = f"now to {now.uplink}, by {now.medium}" if now.uplink else "now with no uplink"
    if not was.uplink:
        return f"it had no uplink; {to}"
    ends = np.array([[was.lon, was.lat], [was.uplink_lon, was.uplink_lat]], float)
    said = those_to(decisions, "move", "refuse")
    about = said.decision[said.is_new & (said.id.fillna("") == was.uplink)]
    if sightings(decisions, ends[:1], ends[1:])[0] == "blocked":
        why = f"the survey found the link to {was.uplink} blocked"
    elif len(about):
        why = f"{was.uplink} was {about.iloc[0]}d"
    elif was.uplink not in new.index and was.uplink_kind != "tower":
        why = f"{was.uplink} is gone"
    else:
        why = f"the link to {was.uplink} no longer fits the limits, or costs much more"
    return f"{why}; {to}"
