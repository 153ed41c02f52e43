"""Put the page together."""

from pathlib import Path

import jinja2
from bokeh.resources import Resources

from ruralnet.present.media import colours_of, label_of
from ruralnet.present.report.answers import answers
from ruralnet.present.report.finished import Results
from ruralnet.present.report.payload import Payload
from ruralnet.present.report.plots import COLOURS, plots
from ruralnet.present.report.population_image import RAMP
from ruralnet.present.report.understood import understood_by_region

ASSETS = Path(__file__).parent / "assets"
SCRIPTS = ["common.js", "map.js", "charts.js", "details.js", "table.js", "main.js"]


def render(results: Results) -> str:
    regions = answers(results)
    payload = Payload(results, [answer.row for answer in regions])
    plans = list(results.plans.itertuples())
    media = colours_of(medium for plan in plans for medium in results.other_media(plan))
    panels = max(sum(len(each["panels"]) for each in results.curves(plan)) for plan in plans)
    layers = {f"medium-{medium}": colour for medium, colour in media.items()}
    labels = {f"medium-{medium}": label_of(medium) for medium in media}
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    templates.policies[
        "json.dumps_kwargs"
    ] = {}  # sorted keys would put Bokeh's references before their objects
    return templates.get_template("page.html").render(
        answers=regions,
        plan_count=len(results.plans),
        credits=results.credits(),
        understood=understood_by_region(results),
        version=results.provenance["packages"]["ruralnet"],
        colours=COLOURS | layers,
        other_links=labels,
        panels=panels,
        ramp=", ".join(f"rgb({red} {green} {blue})" for red, green, blue in RAMP),
        style=(ASSETS / "report.css").read_text(encoding="utf-8"),
        bokeh=Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw,
        scripts=[(ASSETS / name).read_text(encoding="utf-8") for name in SCRIPTS],
        page={"plots": plots(layers, panels), "other_links": labels, "maps": payload.maps},
        blobs=list(payload.blobs.numbers),
    )
