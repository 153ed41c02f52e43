"""Put the page together."""

from pathlib import Path
from typing import Any

import jinja2

from ruralnet.audit.appraisal import SWING
from ruralnet.audit.facilities import WHY_NOT_CONNECTED
from ruralnet.audit.service.outcome import WHAT_LIMITS
from ruralnet.config.base_map import BaseMap
from ruralnet.present import symbols
from ruralnet.present.credits import grouped_credits
from ruralnet.present.report.answers import answers
from ruralnet.present.report.file_summaries import summaries_by_region
from ruralnet.present.report.finished import FinishedStudy
from ruralnet.present.report.overview import split_of
from ruralnet.present.report.payload import FILES, Payload
from ruralnet.present.words import METHODS

ASSETS = Path(__file__).parent / "assets"
SIGNAL_SCALES = {
    "rate_mbps": {"edges": [2, 5, 10, 20], "unit": "Mbit/s"},
    "sinr_db": {"edges": [-5, 0, 10, 20], "unit": "dB"},
}


def render(results: FinishedStudy, base_map: BaseMap | None) -> str:
    said = answers(results)
    payload = Payload(results, said)
    media = (medium for plan in results.plans.itertuples() for medium in results.other_media(plan))
    looks = {
        "sites": symbols.site_symbols(payload.ap_kinds),
        "facilities": symbols.FACILITIES,
        "links": symbols.link_symbols(media),
        "channels": symbols.channel_symbols(payload.most_channel),
        "ground": {"footprints": symbols.FOOTPRINTS, "areas": symbols.AREAS} | symbols.GROUND,
    }
    # main.js starts the page, and common.js has what the others use as they load.
    scripts = sorted(ASSETS.glob("*/*.js"))
    scripts = [ASSETS / "common.js", *scripts, ASSETS / "state.js", ASSETS / "main.js"]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {}  # the order of the symbols is that of drawing
    return templates.get_template("page.html").render(
        regions=[
            region | {"answer": said[row], "plan": results.plans.plan[row]}
            for region, row in zip(results.index["regions"], results.leading, strict=True)
        ],
        split=split_of(results),
        plan_count=len(results.plans),
        credits=grouped_credits(results.provenance["credits"]),
        understood=summaries_by_region(results),
        version=results.provenance["packages"]["ruralnet"],
        keys={name: symbol for table in looks.values() for name, symbol in table.items()},
        people=symbols.PEOPLE,
        swing=SWING,
        base_map=base_map,
        styles=[(ASSETS / name).read_text(encoding="utf-8") for name in ("report.css", "print.css")],
        scripts=[path.read_text(encoding="utf-8") for path in scripts],
        page={
            "looks": {
                name: {key: symbol._asdict() for key, symbol in table.items()}
                for name, table in (looks | {"people": symbols.PEOPLE}).items()
            },
            "reasons": {key: why.replace("AP", "access point") for key, why in WHY_NOT_CONNECTED.items()},
            "limits": WHAT_LIMITS,
            "methods": _methods(results),
            "signal": {"colours": symbols.SIGNAL_COLOURS, "scales": SIGNAL_SCALES},
            "sea": symbols.SEA,
            "blank": symbols.BLANK,
            "tiles": base_map and {"url": base_map.tile_url, "max_zoom": base_map.max_zoom},
            "maps": payload.maps,
            "files": payload.files,
            "file_words": FILES,
            "beside_its_plan": results.index.get("beside_its_plan", False),
        },
        blobs=list(payload.blobs.numbers),
    )


def _methods(results: FinishedStudy) -> dict[str, dict[str, Any]]:
    """What each placement and backhaul does, in plain words."""
    settings = {
        "placement": results.provenance.get("placements", {}),
        "backhaul": next(iter(results.provenance["backhauls"].values())),
    }
    return {
        kind: {name: METHODS.get(own.get("method")) for name, own in entries.items()}
        for kind, entries in settings.items()
    }
