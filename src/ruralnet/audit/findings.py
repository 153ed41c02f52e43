"""What an audit found wrong, in sentences for whoever decides on the plans."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ruralnet.config.engineering import Costs, Radio

Plan = Mapping[str, Any]

COARSE_CELL_M = 150

WHY_UNREACHED = {
    "no_bn": "there is no tower and no satellite terminal",
    "no_route": "no links that can be built lead to a tower, and satellites are switched off",
    "max_ntbs": "no links that can be built lead to a tower or to the satellite sites that max_ntbs allows",
    "max_hops": "every route found has more hops than max_hops allows",
    "capacity": "every route found within the limits is full",
}


def findings(plans: Sequence[Plan], radio: Radio, costs: Costs) -> list[str]:
    """`plans` are one backhaul's metrics, with further counts under the keys of `_sentences`."""
    notes = []
    if not plans[0]["terrain_checked"]:
        notes.append(
            "Terrain was not checked, as the region has no elevation data: hills may block radio links"
            + (", and fibre may cross the sea." if any(plan["fibre_km"] for plan in plans) else ".")
        )
    if (cell_m := plans[0].get("elevation_cell_m", 0)) > COARSE_CELL_M:
        notes.append(
            f"The elevation data has cells {cell_m:,.0f} m wide, which smooth away ridges: links that look "
            "clear may be blocked."
        )
    for key, noun, sentence in _sentences(radio):
        if affected := [plan for plan in plans if plan.get(key)]:
            low, high = (pick(plan[key] for plan in affected) for pick in (min, max))
            count = f"{low:,} to " * (low < high) + f"{high:,} {noun}" + "s" * (high > 1)
            notes.append(_opening(sentence.format(count), affected, plans))
    if costs.budget_usd is not None and (dear := [plan for plan in plans if plan["over_budget"]]):
        sentence = f"The budget of ${costs.budget_usd:,.0f} runs out before every AP is built."
        notes.append(_opening(sentence, dear, plans))
    return notes


def _sentences(radio: Radio) -> Iterator[tuple[str, str, str]]:
    yield "blocked_links", "radio link", "Terrain blocks {}, so the plan cannot be built as drawn."
    yield "unknown_ground_links", "radio link", "The elevation data has gaps under {}, which may be blocked."
    yield (
        "overlong_links",
        "radio link",
        f"The radios' range of {radio.max_link_m / 1000:g} km is too short for {{}}.",
    )
    yield "overloaded_links", "link", "Busy-hour traffic is more than the capacity of {}."
    yield (
        "off_map_aps",
        "AP",
        "The elevation data does not cover {}, and no link over unknown ground counts as clear.",
    )
    for reason, why in WHY_UNREACHED.items():
        yield f"unreached_{reason}", "AP", f"No connection reaches {{}}, left out of the cost: {why}."
    yield "idle_ntbs", "satellite site", "No AP uses {}, left out of the cost."


def _opening(sentence: str, affected: Sequence[Plan], plans: Sequence[Plan]) -> str:
    """Say which plans are meant, unless it is all of them."""
    if len(affected) == len(plans):
        return sentence
    *others, last = (str(plan["ntb_count"]) for plan in affected)
    counts = f"{', '.join(others)} or {last}" if others else last
    return f"With {counts} satellite site{'s' * (counts != '1')}: {sentence[0].lower()}{sentence[1:]}"
