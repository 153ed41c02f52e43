"""The files that only some plans' folders have."""

from ruralnet.model.plan import LAYERS

STORED_LAYERS = (*LAYERS, "decisions")
OPTIONAL_TABLES = ("areas", "cashflow", "sensitivity", "populations", "changes")
"""Those of an evaluation that only some plans have. Each is a CSV file."""

OPTIONAL_PLAN_FILES = (
    *(f"{name}.parquet" for name in (*STORED_LAYERS, "signal")),
    *(f"{name}.csv" for name in OPTIONAL_TABLES),
    "plan.xlsx",
)
