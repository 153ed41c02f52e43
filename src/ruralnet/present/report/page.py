"""Put the page together."""

from pathlib import Path

import jinja2
from bokeh.resources import Resources

from ruralnet.audit.facilities import WHY_NOT_CONNECTED
from ruralnet.audit.service.outcome import WHAT_LIMITS
from ruralnet.config.base_map import BaseMap
from ruralnet.present import symbols
from ruralnet.present.credits import grouped_credits
from ruralnet.present.report.answers import answers
from ruralnet.present.report.file_summaries import summaries_by_region
from ruralnet.present.report.finished import FinishedStudy
from ruralnet.present.report.payload import Payload
from ruralnet.present.report.plots import plots

ASSETS = Path(__file__).parent / "assets"
SCRIPTS = [
    "common.js",
    "plan.js",
    "people.js",
    "signal.js",
    "profile.js",
    "picked.js",
    "map.js",
    "charts.js",
    "details.js",
    "table.js",
    "main.js",
]
SIGNAL_SCALES = {
    "rate_mbps": {"edges": [2, 5, 10, 20], "unit": "Mbit/s"},
    "sinr_db": {"edges": [-5, 0, 10, 20], "unit": "dB"},
}


def render(results: FinishedStudy, base_map: BaseMap | None) -> str:
    regions = answers(results)
    payload = Payload(results, [answer.row for answer in regions])
    plans = list(results.plans.itertuples())
    links = symbols.link_symbols(medium for plan in plans for medium in results.other_media(plan))
    sites = symbols.site_symbols(payload.ap_kinds)
    channels = symbols.channel_symbols(payload.most_channel)
    panels = max(sum(len(each["panels"]) for each in results.curves(plan)) for plan in plans)
    tables = {"links": links, "sites": sites, "facilities": symbols.FACILITIES, "people": symbols.PEOPLE}
    tables["channels"] = channels
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    # Sorted keys would put Bokeh's references before their objects.
    templates.policies["json.dumps_kwargs"] = {}
    return templates.get_template("page.html").render(
        answers=regions,
        plan_count=len(results.plans),
        credits=grouped_credits(results.provenance["credits"]),
        understood=summaries_by_region(results),
        version=results.provenance["packages"]["ruralnet"],
        keys=sites
        | symbols.FACILITIES
        | links
        | channels
        | {"footprints": symbols.FOOTPRINTS}
        | symbols.GROUND,
        people=symbols.PEOPLE,
        base_map=base_map,
        panels=panels,
        style=(ASSETS / "report.css").read_text(encoding="utf-8"),
        bokeh=Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw,
        scripts=[(ASSETS / name).read_text(encoding="utf-8") for name in SCRIPTS],
        page={
            "plots": plots(links, symbols.FACILITIES | sites, channels, base_map),
            "looks": {
                name: {key: symbol._asdict() for key, symbol in table.items()}
                for name, table in tables.items()
            },
            "reasons": WHY_NOT_CONNECTED,
            "limits": WHAT_LIMITS,
            "signal": {"colours": symbols.SIGNAL_COLOURS, "scales": SIGNAL_SCALES},
            "sea": symbols.SEA,
            "blank": symbols.BLANK,
            "maps": payload.maps,
        },
        blobs=list(payload.blobs.numbers),
    )
