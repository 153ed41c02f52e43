"""The regions' curves → shares.json, and then their plans → allocation.csv and its workbook."""

from collections.abc import Mapping
from pathlib import Path

from ruralnet.config.business import Allocate
from ruralnet.present.exports.workbook import write_workbook
from ruralnet.results import store
from ruralnet.results.allocation import allocation_table
from ruralnet.results.summary import Index
from ruralnet.solvers.allocation import shares_of


def make_shares(asked: Allocate, curves: Mapping[str, str], out: str) -> None:
    points = {region: store.read_csv(path) for region, path in curves.items()}
    store.write_json(out, {"budget_usd": shares_of(points, asked.budget_usd, asked.most_usd)})


def make_allocation(index: Index, earns: bool, metrics_in: str, out: str) -> None:
    results = Path(out).parent
    allocation = allocation_table(index, store.read_table(metrics_in))
    store.write_csv(out, allocation)
    workbook = results / "allocation.xlsx"
    workbook.unlink(missing_ok=True)
    if earns:
        names = {region["folder"]: region["name"] for region in index["regions"]}
        funded = allocation.dropna(subset="plan")
        write_workbook(
            workbook,
            {names[region]: results / plan for region, plan in zip(funded.region, funded.plan, strict=True)},
        )
