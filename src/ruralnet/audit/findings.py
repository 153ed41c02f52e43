"""What an audit found wrong, in sentences for whoever decides on the plans."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ruralnet.model.catalogue import Catalogue
from ruralnet.model.records import Bools, Floats, Words
from ruralnet.support.words import counted

ROUNDING_M = 1e-6

WHY_UNREACHED = {
    "no_bn": "there is no tower and no satellite terminal",
    "no_uplink": "the plan draws no links from there to a tower or a satellite terminal",
    "no_route": "no links that can be built lead to a tower, and satellites are switched off",
    "max_ntbs": "no links that can be built lead to a tower or to the satellite sites that max_ntbs allows",
    "max_hops": "every route found has more hops than max_hops allows",
    "capacity": "every route found within the limits is full",
}


@dataclass(frozen=True)
class Fault:
    """A sentence. With a `noun`, its `{}` stands for a count of those."""

    sentence: str
    noun: str = ""

    detail: str = field(default="", compare=False)
    """One more sentence, which says where the fault lies. Plans may differ in it and have the same fault."""


Faults = Mapping[Fault, int]
"""How often a plan has each fault."""


class LinkFaults(NamedTuple):
    """Which links cannot be built as drawn, or may not."""

    blocked: Bools
    unchecked: Bools
    overlong: Bools
    overloaded: Bools


def link_faults(
    catalogue: Catalogue,
    medium: Words,
    length_m: Floats,
    clearance_m: Floats,
    utilisation: Floats,
    capacity_mbps: Floats | float = np.nan,
    surveyed: Words | str = "",
) -> LinkFaults:
    """A link whose budget leaves it no capacity is too long for its radio. A survey overrules the terrain."""
    is_beam = np.isfinite(catalogue.of_links(medium, "frequency_ghz"))
    return LinkFaults(
        blocked=np.where(surveyed == "", clearance_m < 0, surveyed == "blocked"),
        unchecked=is_beam & np.isnan(clearance_m) & (surveyed == ""),
        overlong=(length_m > catalogue.of_links(medium, "max_link_m") + ROUNDING_M) | (capacity_mbps == 0),
        overloaded=utilisation > 1,
    )


def why_unreached(reason: str) -> str:
    """A method may give a reason of its own, which is then shown as it is."""
    return WHY_UNREACHED.get(reason, reason)


def findings(plans: Sequence[Faults], ntb_counts: Sequence[int] = ()) -> list[str]:
    """The faults of one plan, or of a backhaul's plans, which their `ntb_counts` tell apart.

    Where several plans have a fault, its detail is that of the plan which has it most often.
    """
    notes = []
    for fault in dict.fromkeys(fault for plan in plans for fault in plan):
        if counts := {number: plan[fault] for number, plan in enumerate(plans) if plan.get(fault)}:
            worst = max(counts, key=counts.__getitem__)
            count = counted(counts[worst], fault.noun)
            if min(counts.values()) < counts[worst]:
                count = f"{min(counts.values()):,} to {count}"
            sentence = fault.sentence.replace("{}", count, 1)
            if len(counts) < len(plans):
                sentence = _opening([ntb_counts[number] for number in counts], sentence)
            detail = next(each.detail for each in plans[worst] if each == fault)
            if detail and len(counts) > 1:
                detail = _opening([ntb_counts[worst]], detail)
            notes.append(f"{sentence} {detail}".rstrip())
    return notes


def _opening(ntb_counts: Sequence[int], sentence: str) -> str:
    """Say which plans are meant."""
    *others, last = map(str, ntb_counts)
    counts = f"{', '.join(others)} or {last}" if others else last
    noun = "site" if counts == "1" else "sites"
    return f"With {counts} satellite {noun}: {sentence[0].lower()}{sentence[1:]}"
