"""Backhaul links' SINR and masts' dishes, recounted from a result in code that the product lacks."""

from collections import Counter
from math import log10, sqrt

from pyproj import Geod

GEOD = Geod(ellps="WGS84")


def f699_dbi(peak_dbi, degrees):
    size = 10 ** ((peak_dbi - 7.7) / 20)
    first_dbi = 2 + 15 * log10(size)
    if degrees < 20 / size * sqrt(peak_dbi - first_dbi):
        return peak_dbi - 2.5e-3 * (size * degrees) ** 2
    if size > 100:
        return (
            first_dbi if degrees < 15.85 * size**-0.6 else 32 - 25 * log10(degrees) if degrees < 48 else -10
        )
    if degrees < 100 / size:
        return first_dbi
    return 52 - 10 * log10(size) - 25 * log10(degrees) if degrees < 48 else 10 - 10 * log10(size)


def sinr_db(result):
    """At the worse end of each point-to-point uplink, by its target, with all the others sending."""
    radio = result.audited.radio
    place = {node.id: (node.lon, node.lat) for node in result.nodes.itertuples()}
    links = [link for link in result.links.itertuples() if link.medium == "radio"]
    ends = [(link, place[a], place[b]) for link in links for a, b in (link[1:3], link[2:0:-1])]

    def level_mw(sender, receiver):
        there, back, metres = GEOD.inv(*sender[1], *receiver[1])
        if metres < 10:
            return 0.0
        gains_dbi = 0.0
        for end, towards in ((sender, there), (receiver, back)):
            gains_dbi += f699_dbi(25, abs((GEOD.inv(*end[1], *end[2])[0] - towards + 180) % 360 - 180))
        loss_db = 92.45 + 20 * log10(radio.frequency_ghz * metres / 1000) + radio.other_losses_db
        return 10 ** ((sender[0].tx_dbm + gains_dbi - loss_db) / 10)

    noise_mw = radio.channel_mhz * 10 ** ((-114 + radio.noise_figure_db) / 10)
    found = {}
    for end in ends:
        link = end[0]
        others = [other for other in ends if other[0] is not link and other[0].channel == link.channel]
        sinr = level_mw((link, end[2], end[1]), end) / (
            noise_mw + sum(level_mw(other, end) for other in others)
        )
        found[link.target] = min(found.get(link.target, 999), 10 * log10(sinr))
    return found


def most_dishes(result):
    """On one mast, where an NTB and its AP are one."""
    place = {node.id: (node.lon, node.lat) for node in result.nodes.itertuples()}
    antennas = set()
    for row, link in enumerate(result.network.links.itertuples()):
        if link.medium in ("radio", "multipoint"):
            antennas.add((place[link.target], "at the target", row))
            antennas.add(
                (place[link.source], link.medium, link.sector if link.medium == "multipoint" else row)
            )
    return max(Counter(mast for mast, *_ in antennas).values(), default=0)
