"""Every backhaul's metrics.json → metrics.csv, metrics.parquet and summary.csv."""

from pathlib import Path

from ruralnet.audit.ranking import recommended_plan
from ruralnet.results import store
from ruralnet.results.allocation import allocation_table
from ruralnet.results.budget_curve import with_next_thousand
from ruralnet.results.summary import Index, confidence_intervals, metrics_table, summary_table


def make_metrics(index: Index, csv_out: str, parquet_out: str, summary_out: str) -> None:
    table, swept = metrics_table(index, Path(csv_out).parent)
    table = with_next_thousand(index, table)
    most_usd = table.region.map(index.get("most_usd", {})).astype(float)
    if most_usd.notna().any():
        table["over_budget"] = table.cost_usd > most_usd + 0.005
    best = [recommended_plan(plans) for _, plans in table.groupby("region")]
    if index.get("allocate"):  # what the study asks for is the split
        funded = table[table.plan.isin(allocation_table(index, table).plan)]
        best = [*funded.index, *(row for row in best if table.region[row] not in set(funded.region))]
    table["recommended"] = table.index.isin(best)
    store.write_csv(csv_out, table)
    store.write_table(parquet_out, table, {"swept": swept})
    store.write_csv(
        summary_out, summary_table(index, table, swept).join(confidence_intervals(index, table, swept))
    )
