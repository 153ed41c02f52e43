"""Who reaches and who serves each sample of the people, as APs open and close."""

import numpy as np

from ruralnet.solvers.joint.kernels.state import AREA_WORTH, MAX_APS_PER_SAMPLE, CoverageState, NetworkState
from ruralnet.solvers.joint.kernels.uplinks import add_load, price_site
from ruralnet.solvers.kernels.forest import NONE
from ruralnet.support.compiled import inner
from ruralnet.support.tables import Record


@inner
def weight_gained(network: NetworkState, coverage: CoverageState, old: int, new: int, mark: int) -> float:
    """What would be covered more if one site closed and another opened. Either may be `NONE`.

    The old site's samples are given `mark`, so it must differ from any earlier call's if both are set.
    """
    gained = 0.0
    if old != NONE:
        for entry in range(network.sites[old].first, network.sites[old].end):
            sample = coverage.samples[coverage.reached[entry]]
            sample.mark = mark
            gained -= _worth(coverage, sample) * (sample.ap_count == 1)
    if new != NONE:
        for entry in range(network.sites[new].first, network.sites[new].end):
            sample = coverage.samples[coverage.reached[entry]]
            gained += _worth(coverage, sample) * (sample.ap_count == (old != NONE and sample.mark == mark))
    return gained


@inner
def _worth(coverage: CoverageState, sample: Record) -> float:
    """A guess that lets through the moves which help an area that is short."""
    if sample.area >= 0 and coverage.areas[sample.area].covered < coverage.areas[sample.area].need:
        return sample.weight * AREA_WORTH
    return sample.weight if sample.map < 0 else sample.weight / len(coverage.maps)


@inner
def _worst_map(coverage: CoverageState) -> float:
    worst = np.inf
    for group in coverage.maps:
        worst = min(worst, group.covered)
    return worst if len(coverage.maps) else 0.0


@inner
def change_coverage(network: NetworkState, coverage: CoverageState, index: int, site: int, sign: int) -> None:
    """Let a node reach a site's samples, if `sign` is 1, or cease to. The nearest AP serves each."""
    xy = network.xy
    worst_before = _worst_map(coverage)
    for entry in range(network.sites[site].first, network.sites[site].end):
        row = coverage.reached[entry]
        sample = coverage.samples[row]
        aps = coverage.aps[row]
        before = aps[0] if sample.ap_count else NONE
        if sign > 0 and sample.ap_count < MAX_APS_PER_SAMPLE:
            aps[sample.ap_count] = index
            sample.ap_count += 1
        elif sign < 0:
            for place in range(sample.ap_count):
                if aps[place] == index:
                    sample.ap_count -= 1
                    aps[place] = aps[sample.ap_count]
                    break
        if sample.ap_count > 1:
            nearest_m2 = 1e30
            for place in range(sample.ap_count):
                apart_m2 = (xy[aps[place], 0] - sample.x) ** 2 + (xy[aps[place], 1] - sample.y) ** 2
                if apart_m2 < nearest_m2:
                    nearest_m2 = apart_m2
                    aps[0], aps[place] = aps[place], aps[0]
        after = aps[0] if sample.ap_count else NONE
        if after != before:
            coverage.gained[before] -= sample.people  # the last entry stands for nobody
            coverage.gained[after] += sample.people
            change = (before == NONE) - (after == NONE)
            network.totals.required += change * sample.required
            if sample.map < 0:
                network.totals.covered += change * sample.weight * (1 - sample.required)
            else:
                coverage.maps[sample.map].covered += change * sample.weight
            if sample.area >= 0:
                area = coverage.areas[sample.area]
                network.totals.short -= max(area.need - area.covered, 0.0)
                area.covered += change * sample.weight
                network.totals.short += max(area.need - area.covered, 0.0)
    network.totals.covered += _worst_map(coverage) - worst_before


@inner
def update_loads(network: NetworkState, coverage: CoverageState) -> None:
    """Add the people that each node has gained to its load, and price that."""
    for index in range(len(network.nodes)):
        gained = coverage.gained[index]
        if gained != 0:
            coverage.gained[index] = 0.0
            add_load(network, index, gained)
            network.nodes[index].people += gained
            price_site(network, index)
