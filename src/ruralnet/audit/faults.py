"""Everything that can be wrong with a plan, each with its sentence, in the order in which it is told."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ruralnet.audit.findings import WHY_UNREACHED, Fault, Faults, LinkFaults, why_unreached
from ruralnet.audit.network import LoadedNetwork
from ruralnet.audit.terrain_check import TerrainCheck
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.records import Ints, Words
from ruralnet.model.traffic import BPS_PER_MBPS
from ruralnet.physics.downlink import spare_at_1_m_db
from ruralnet.physics.kinds import ApKinds

Counted = Iterator[tuple[Fault, int]]

MOST_NAMED = 3

AIR_UNKNOWN = (
    "The air is counted only for a plan with `people`, so `people_served` is unknown, and may be far below "
    "the people connected."
)
OFF_MAP = "The elevation data does not cover {}, and no link over unknown ground counts as clear."
COARSE = (
    "The elevation data has cells {:,.0f} m wide, which smooth away ridges: "
    "links that look clear may be blocked."
)


def faults_of(
    network: LoadedNetwork, ground: TerrainCheck, links: LinkFaults, reasons: Words, in_budget: bool
) -> Faults:
    found = dict([*_of_the_data(network, ground), *_of_links(network, ground, links), *_of_spares(network)])
    found[Fault(OFF_MAP, "AP")] = ground.off_map_aps
    found[Fault(OFF_MAP, "tower")] = ground.off_map_towers
    aps, relays = np.split(reasons, [network.nodes.ap_count])
    found[Fault("No connection reaches {}, left out of the cost.", "relay")] = int((relays != "").sum())
    counts = Counter(aps[aps != ""].tolist())
    for reason in dict.fromkeys([*WHY_UNREACHED, *counts]):
        sentence = f"No connection reaches {{}}, left out of the cost: {why_unreached(reason)}."
        found[Fault(sentence, "AP")] = counts[reason]
    found[Fault("No AP uses {}, left out of the cost.", "satellite site")] = int(
        (~network.in_use[network.nodes.ntbs]).sum()
    )
    if (budget_usd := network.catalogue.costs.budget_usd) is not None:
        found[Fault(f"The budget of ${budget_usd:,.0f} runs out before every AP is built.")] = not in_budget
    return found


def faults_of_the_air(kinds: ApKinds, is_counted: bool) -> dict[Fault, int]:
    """Of a plan with a `preset` or `channels`."""
    sentences = [] if is_counted else [AIR_UNKNOWN]
    for kind in kinds.kinds:
        range_m = 10 ** (spare_at_1_m_db(kind.access.resolved()) / 20)
        if kind.access.preset and kind.propagation != "signal" and kind.reach_m > range_m:
            sentences.append(
                f"A radius_m of {kind.reach_m:g} is {kind.reach_m / range_m:.1f} times the range of "
                f"{kind.access.preset} in the open, which is {range_m:,.0f} m: people near the rim count as "
                "covered and may get no link. Plan with `propagation: signal`, or a smaller radius."
            )
    return dict.fromkeys(map(Fault, sentences), 1)


def faults_of_power(kinds: ApKinds, catalogue: Catalogue) -> dict[Fault, int]:
    """No amplifier turns more than about a third of what it draws into signal."""
    drawn_w = catalogue.load_w("access_radio")
    radios = [kind.access.resolved() for kind in kinds.kinds]
    sent_w = max(10 ** ((access.power_dbm or 0) / 10) / 1000 for access in radios)
    if not catalogue.running.supply or drawn_w >= 3 * sent_w:
        return {}
    sentence = (
        f"An access radio that sends {sent_w:.2g} W draws far more than the {drawn_w:g} W of "
        "power.access_radio_w, so panels and batteries are too small. Set it from the datasheet."
    )
    return {Fault(sentence): 1}


def _of_the_data(network: LoadedNetwork, ground: TerrainCheck) -> Counted:
    if not ground.checked:
        media = network.catalogue.media
        used = set(network.links.medium.tolist())
        laid = " and ".join(name for name, medium in media.items() if medium.overland and name in used)
        sentence = "Terrain was not checked, as the region has no elevation data: hills may block radio links"
        yield Fault(f"{sentence}, and {laid} may cross the sea." if laid else f"{sentence}."), 1
    if ground.coarse_cell_m:
        yield Fault(COARSE.format(ground.coarse_cell_m)), 1


def _of_links(network: LoadedNetwork, ground: TerrainCheck, links: LinkFaults) -> Counted:
    weak = network.link_capacity_bps == 0
    links = links._replace(overlong=links.overlong & ~weak)
    for name, medium in network.catalogue.media.items():
        uses = network.links.medium == name
        noun = f"{name} link"
        blocked, unchecked, overlong = (int(np.sum(fault & uses)) for fault in links[:3])
        yield Fault("Terrain blocks {}, so the plan cannot be built as drawn.", noun), blocked
        gaps = unchecked * ground.checked
        yield Fault("The elevation data has gaps under {}, which may be blocked.", noun), gaps
        if medium.max_link_m is not None:
            whose = "The radios' range" if name == "radio" else "A range"
            yield Fault(f"{whose} of {medium.max_link_m / 1000:g} km is too short for {{}}.", noun), overlong
    yield Fault("Sea or unknown ground lies under {} that must keep to land.", "link"), len(ground.off_land)
    yield _overload(network, "link", np.flatnonzero(links.overloaded))
    yield _overload(network, "tower", network.towers_over_capacity)
    if availability := network.catalogue.radio.availability:
        sentence = f"No rate of the radio holds for {availability * 100:g}% of the year on {{}}."
        yield Fault(sentence, "radio link"), int((weak & ~links.blocked).sum())
    else:
        sentence = "Noise and interference drown {}."
        yield Fault(sentence, "radio link"), int((weak & ~links.blocked).sum())
    if len(crowded := network.crowded_masts):
        dishes = network.wireless.dishes
        sentence = (
            f"There are more dishes than the max_dishes of {network.catalogue.radio.max_dishes} on {{}}."
        )
        detail = f"The most are on {network.nodes.id[dishes.argmax()]}, with {dishes.max()}."
        yield Fault(sentence, "mast", detail), len(crowded)


def _overload(network: LoadedNetwork, noun: str, overloaded: Ints) -> tuple[Fault, int]:
    """`overloaded` are towers, or sites whose uplinks are. Those with the most excess traffic are named."""
    nodes = network.nodes
    load_mbps = network.load_bps / BPS_PER_MBPS
    capacity_mbps = network.capacity_bps / BPS_PER_MBPS
    named = []
    for node in overloaded[np.argsort((capacity_mbps - load_mbps)[overloaded], kind="stable")[:MOST_NAMED]]:
        name = nodes.id[node]
        if noun == "link":
            name = f"the link from {nodes.id[network.links.source[node]]} to {name}"
        elif given := nodes.columns.words("name")[nodes.row[node]]:
            name = f"{name} ({given})"
        named.append(f"{name} has {load_mbps[node]:,g} Mbit/s for a capacity of {capacity_mbps[node]:,g}")
    if len(overloaded) > MOST_NAMED:
        named.append(f"and {len(overloaded) - MOST_NAMED:,} more")
    detail = f"Overloaded: {'; '.join(named)}."
    return Fault("Busy-hour traffic is more than the capacity of {}.", noun, detail), len(overloaded)


def _of_spares(network: LoadedNetwork) -> Counted:
    sentence = "Part of the busy-hour traffic would be lost on the detour over {}."
    yield Fault(sentence, "backup link"), int((network.failover.utilisation > 1).sum())
    if network.protect_people is not None:
        nodes, links = network.unprotected
        ids = network.nodes.id
        people = np.append(network.others_cut_off * nodes, network.cut_off.by_uplink * links)
        names = [*ids.tolist(), *(f"the uplink of {name}" for name in ids[: len(links)].tolist())]
        if people.any():
            sentence = (
                f"No spare covers {{}} of over {network.protect_people:,.0f} people, marked `unprotected`. "
                f"The worst is that of {names[people.argmax()]}, which cuts off {people.max():,.0f}."
            )
            yield Fault(sentence, "single failure"), int(np.count_nonzero(people))
