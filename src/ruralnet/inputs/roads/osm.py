"""The ways of OpenStreetMap data: PBF, XML as the API, JOSM and Overpass write it, and Overpass's JSON."""

from array import array
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import shapely

from ruralnet.inputs.formats.containers import DataFile
from ruralnet.inputs.formats.crs import Box
from ruralnet.inputs.formats.osm_layers import is_pbf, unreadable
from ruralnet.inputs.formats.records import parse_json
from ruralnet.inputs.roads.extracts import ways_near
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of

Element = dict[str, Any]
"""A node, a way or a remark, with the keys of Overpass's JSON."""


def is_osm(file: DataFile) -> bool:
    start = file.read(4096)
    if file.opening.startswith("{"):
        return b'"elements"' in start and file.kind == "records"
    return b"OSMHeader" in start[:512] or b"<osm" in start[:512] or file.suffix in (".pbf", ".osm")


def read_ways(file: DataFile, near: Box, encoding: str | None, keep_in: Path | None = None) -> pd.DataFrame:
    """Ways that may be roads, with their `shape` and tags. Those away from `near` may be left out."""
    try:
        if is_pbf(file):
            ways = ways_near(file, near, keep_in)
        elif file.kind == "records":
            answer = parse_json(file, encoding)
            ways = _ways([*answer["elements"], {"type": "remark", "text": answer.get("remark")}], file)
        else:
            ways = _ways(_xml_elements(file), file)
    except StudyError:
        raise
    except (ElementTree.ParseError, KeyError, TypeError, ValueError, OverflowError) as error:
        raise unreadable(file, f"{type(error).__name__}: {error}") from None
    summary_of(file).read(len(ways), "way")
    return ways


def _xml_elements(file: DataFile) -> Iterator[Element]:
    """Without what JOSM or the API marks as deleted."""
    deleted = 0
    with file.open() as stream:
        events = ElementTree.iterparse(stream, ("start", "end"))
        _, root = next(events)
        for event, element in events:
            if event == "start" or element.tag not in ("node", "way", "relation", "remark"):
                continue
            if element.get("action") == "delete" or element.get("visible") == "false":
                deleted += element.tag == "way"
            elif element.tag == "way":
                points = element.findall("nd")
                yield {
                    "type": "way",
                    "nodes": [point.get("ref", 0) for point in points],
                    "geometry": [point.attrib if "lat" in point.attrib else None for point in points],
                    "tags": {tag.get("k"): tag.get("v") for tag in element.findall("tag")},
                }
            else:
                yield {**element.attrib, "type": element.tag, "text": element.text}
            root.clear()
    summary_of(file).read(deleted, "way")
    summary_of(file).dropped(deleted, "marked as deleted")


def _ways(elements: Iterable[Element], file: DataFile) -> pd.DataFrame:
    """Nodes may come in any order, before or after their ways."""
    ids = array("q")
    degrees = array("d")
    ways = []
    for element in elements:
        if element["type"] == "node" and "lat" in element:
            ids.append(int(element["id"]))
            degrees.extend(_position(element))
        elif element["type"] == "way" and _may_be_a_road(element.get("tags", {})):
            ways.append(element)
        elif element["type"] == "remark" and "error" in (element["text"] or ""):
            raise StudyError(
                f"{file} is only part of Overpass's answer ({element['text'].strip()}); ask again"
            )
    known, first = np.unique(ids, return_index=True)
    nodes = pd.Index(known)
    lonlat = np.vstack([np.reshape(degrees, (-1, 2))[first], [np.nan, np.nan]])  # the last is for row -1
    shapes = []
    incomplete = 0
    for way in ways:
        if any(way.get("geometry", ())):
            points = np.array([_position(point) for point in way["geometry"]])
        else:
            points = lonlat[nodes.get_indexer(np.array(way.get("nodes", ()), np.int64))]
        incomplete += bool(np.isnan(points).any())
        shapes.append(_known_stretches(points))
    if ways and shapely.is_empty(shapes).all():
        raise StudyError(f"{file} has ways, and no positions for their nodes; ask Overpass for `out geom`")
    if incomplete:
        summary_of(file).used("ways that lack some nodes, and break off there", incomplete)
    return pd.DataFrame({"shape": np.array(shapes, dtype=object), "tags": [way["tags"] for way in ways]})


def _may_be_a_road(tags: dict[str, str]) -> bool:
    is_way = any(key.endswith("highway") for key in tags) or "ferry" in tags.values()
    return is_way and tags.get("area") != "yes"


def _position(point: Element | None) -> tuple[float, float]:
    return (float(point["lon"]), float(point["lat"])) if point else (np.nan, np.nan)


def _known_stretches(points: np.ndarray) -> shapely.MultiLineString:
    """A straight line across missing nodes would be a road that nobody mapped."""
    runs = [list(run) for lost, run in groupby(points.tolist(), lambda at: at[0] != at[0]) if not lost]
    return shapely.MultiLineString([run for run in runs if len(run) > 1])
