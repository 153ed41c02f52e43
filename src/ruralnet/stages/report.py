"""The results → report.html."""

from pathlib import Path

from ruralnet import store
from ruralnet.report.page import render
from ruralnet.report.results import Results
from ruralnet.tables import Index


def make_report(index: Index, out: str) -> None:
    page = render(Results(index, Path(out).parent))
    with store.atomic(out) as partial:
        partial.write_text(page, encoding="utf-8")
