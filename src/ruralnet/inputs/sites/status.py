"""Whether something that a file lists is in service, or only planned or gone."""

import re
from typing import Any

import pandas as pd

from ruralnet.inputs.formats.columns import Column, plain
from ruralnet.inputs.formats.containers import DataFile
from ruralnet.support.file_summary import summary_of
from ruralnet.support.plausible import warn
from ruralnet.support.words import first_few

STATUS = Column("status", ("(node |site |operational )?(status|statut|estado)",), "text", required=False)
_WORKS = (
    r"|operational|operating|active|live|lit|in (service|use|operation)|existing|built|completed?|working"
)
_DOES_NOT = r".*(plan|propos|construct|decommission|inactive|future|dismantl|abandon|progress|not|out of).*"


def is_working(status: Any) -> bool:
    return bool(re.fullmatch(_WORKS, "" if pd.isna(status) else plain(status)))


def working(rows: pd.DataFrame, file: DataFile) -> pd.DataFrame:
    if "status" not in rows or rows.empty:
        return rows
    works = rows["status"].map(is_working, na_action=None).astype(bool)
    idle = rows["status"][~works].value_counts()
    for status, count in idle.items():
        summary_of(file).dropped(count, f"that are {status}")
    if unknown := [str(status) for status in idle.index if not re.fullmatch(_DOES_NOT, plain(status))]:
        warn(
            file.name,
            f"those that are {first_few(unknown, 3)} were left out",
            "If they work, write `operational`.",
        )
    return rows[works]
