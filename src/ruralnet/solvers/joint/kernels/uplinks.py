"""Change one uplink, keeping the loads and costs above it right, and remember how to undo that."""

from ruralnet.solvers.joint.kernels.state import CORE, FAR_AWAY_M, NTB, NetworkState
from ruralnet.solvers.kernels.forest import NONE, link, unlink
from ruralnet.solvers.kernels.traffic import units_for
from ruralnet.support.compiled import inner
from ruralnet.support.tables import Record


@inner
def editable(network: NetworkState, index: int) -> Record:
    """A node, saved first so that `restore` can undo what this move does to it."""
    node = network.nodes[index]
    move = network.move
    if node.saved_in_move != move.number:
        network.saved[move.saved] = node
        network.saved_nodes[move.saved] = index
        node.saved_in_move = move.number
        move.saved += 1
    return node


@inner
def restore(network: NetworkState) -> None:
    for place in range(network.move.saved):
        index = network.saved_nodes[place]
        network.nodes[index] = network.saved[place]
        locate(network, index)


@inner
def locate(network: NetworkState, index: int) -> None:
    site = network.nodes[index].site
    network.xy[index, 0] = FAR_AWAY_M if site == NONE else network.sites[site].x
    network.xy[index, 1] = FAR_AWAY_M if site == NONE else network.sites[site].y


@inner
def distance_m2(network: NetworkState, one: int, other: int) -> float:
    """The square of the distance between two nodes."""
    xy = network.xy
    return (xy[other, 0] - xy[one, 0]) ** 2 + (xy[other, 1] - xy[one, 1]) ** 2


@inner
def uplink_usd(terms: Record, node: Record, load: float) -> float:
    """A full NTB takes more terminals. A full link turns into fibre, or else pays a penalty."""
    usd = node.link_usd * (node.medium != CORE or load > 0) + terms.spare_usd * (load > node.spare_above)
    usd += terms.transit_usd * load * (node.medium == CORE)
    excess = load - node.capacity
    if excess <= 0:
        return usd
    if node.medium == NTB:
        return usd + node.terminal_usd * units_for(excess, terms.terminal_people)
    penalised_usd = usd + terms.overload_usd * (1 + excess / terms.terminal_people)
    return min(penalised_usd, node.fibre_usd) if load <= terms.fibre_people else penalised_usd


@inner
def add_load(network: NetworkState, index: int, load: float) -> None:
    """Add `load` to a node and to all above it, and price their uplinks again."""
    while index >= 0:
        node = editable(network, index)
        # Rounding must not leave traffic, and so rent, on a tower that nothing links to.
        node.load = node.load + load if node.child != NONE or node.medium != CORE else 0.0
        usd = 0.0 if node.parent == NONE else uplink_usd(network.terms, node, node.load)
        network.totals.usd += usd - node.uplink_usd
        node.uplink_usd = usd
        index = node.parent


@inner
def price_site(network: NetworkState, index: int) -> None:
    """Price a node's site again, with its mast and the access radios that its people need."""
    node = editable(network, index)
    usd = 0.0
    if node.site != NONE:
        site = network.sites[node.site]
        usd = network.masts[node.site, node.level].site_usd
        if site.people_per_radio > 0:
            radios = min(units_for(node.people, site.people_per_radio), site.most_radios)
            usd += site.access_radio_usd * max(radios - site.radios, 0)
    network.totals.usd += usd - node.site_usd
    node.site_usd = usd


@inner
def attach(network: NetworkState, index: int, parent: int) -> None:
    """Give a detached node an uplink, whose medium, price and capacity are set already."""
    node = editable(network, index)
    if parent >= 0 and editable(network, parent).child != NONE:
        editable(network, network.nodes[parent].child)
    link(network.nodes, index, parent)
    network.totals.ntbs += node.medium == NTB
    load = node.load
    node.load = 0.0
    add_load(network, index, load)


@inner
def cut(network: NetworkState, index: int) -> None:
    """Take away a node's uplink."""
    node = editable(network, index)
    parent = node.parent
    node.preferred_parent = parent
    for neighbour in (parent, node.previous, node.next):
        if neighbour >= 0:
            editable(network, neighbour)
    unlink(network.nodes, index)
    network.totals.ntbs -= node.medium == NTB
    network.totals.usd -= node.uplink_usd
    node.uplink_usd = 0.0
    add_load(network, parent, -node.load)


@inner
def queue_for_repair(network: NetworkState, index: int) -> None:
    network.detached[network.move.detached] = index
    network.move.detached += 1


@inner
def detach(network: NetworkState, index: int) -> None:
    """Take away a node's uplink, if it has one, for `repair` to find another."""
    if network.nodes[index].parent != NONE:
        cut(network, index)
        queue_for_repair(network, index)


@inner
def reroot(network: NetworkState, index: int) -> None:
    """Make a node the top of its detached tree, by reversing the links above it."""
    below = NONE
    link_below = (0, 0.0, 0.0, 0.0)
    while index != NONE:
        node = editable(network, index)
        above = node.parent
        link_above = (node.medium, node.link_usd, node.capacity, node.fibre_usd)
        if above != NONE:
            cut(network, index)
        if below != NONE:
            node.medium, node.link_usd, node.capacity, node.fibre_usd = link_below
            attach(network, index, below)
        below = index
        link_below = link_above
        index = above
