"""The working nodes of a fibre network: from the Open Fibre Data Standard (OFDS), or from a list of
points."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ruralnet.config.region_files import Fibre
from ruralnet.inputs.formats.containers import DataFile, data_files
from ruralnet.inputs.formats.records import parse_json
from ruralnet.inputs.formats.rows import not_degrees, on_earth, out_of_range
from ruralnet.inputs.sites.columns import site_columns, with_mast_heights
from ruralnet.inputs.sites.rows import SURVEY, site_rows, stacked
from ruralnet.inputs.sites.status import STATUS, is_working, working
from ruralnet.inputs.sites.terms import CAPACITY, RENT, TERMS, check_terms
from ruralnet.model.area import Area
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of

_NODE = {"lon": "float64", "lat": "float64", "name": "string", "height_m": "float64", "status": "string"}


class _Feature(NamedTuple):
    """A node or a span. Its `network` tells ids apart, which need only be unique within one."""

    file: DataFile
    network: Any
    about: dict[str, Any]
    geometry: dict[str, Any]
    is_span: bool


def read_fibre(paths: Sequence[str], region: Area, settings: Fibre) -> pd.DataFrame:
    """The position, name, height and terms of each node that works, anywhere. `region` helps to tell
    slips."""
    parts = []
    features: list[_Feature] = []
    for file in data_files(paths, settings.layer):
        if found := _ofds_features(file, settings.encoding):
            features += found
            continue
        for rows in site_rows(
            file, [*site_columns(settings, lenient=True), STATUS, CAPACITY, RENT], settings, SURVEY, region
        ):
            check_terms(rows, file)
            parts.append(working(with_mast_heights(rows, file, lenient=True), file))
    parts += [working(rows, file) for file, rows in _ofds_nodes(features)]
    if features and all(feature.is_span for feature in features):
        raise StudyError(f"{features[0].file} has spans and no nodes; list the network's file of nodes too")
    nodes = (
        stacked(parts, _NODE | dict.fromkeys(TERMS, "float64"))
        .drop(columns="status")
        .drop_duplicates(["lon", "lat"])
    )
    usual = {key: getattr(settings, key) for key in ("height_m", *TERMS)}
    return nodes.fillna({key: value for key, value in usual.items() if value is not None})


def _ofds_features(file: DataFile, encoding: str | None) -> list[_Feature]:
    """None for a file of another kind."""
    if not file.opening.startswith("{") or not isinstance(content := parse_json(file, encoding), dict):
        return []
    try:
        if isinstance(content.get("features"), list):
            return _of_geojson(content["features"], file)
        networks = content.get("networks") or [content]
        return [
            _Feature(file, network.get("id", number), each, each.get(shape) or {}, key == "spans")
            for number, network in enumerate(networks)
            for key, shape in (("nodes", "location"), ("spans", "route"))
            for each in network.get(key) or ()
            if "networks" in content or shape in each
        ]
    except (AttributeError, TypeError):
        raise StudyError(f"{file} is not laid out as OFDS or GeoJSON is; export it again") from None


def _of_geojson(features: list[Any], file: DataFile) -> list[_Feature]:
    found = []
    for feature in features:
        about = feature.get("properties") or {}
        geometry = feature.get("geometry") or {}
        network = about.get("network")
        is_span = "Line" in geometry.get("type", "") or about.get("featureType") == "span"
        found.append(
            _Feature(file, network.get("id") if isinstance(network, dict) else None, about, geometry, is_span)
        )
    is_ofds = any(
        each.is_span or isinstance(each.about.get("network"), dict) or "featureType" in each.about
        for each in found
    )
    return found if is_ofds else []


def _ofds_nodes(features: list[_Feature]) -> Iterator[tuple[DataFile, pd.DataFrame]]:
    """A node with no status of its own works if a span that ends at it does, or if none ends there."""
    of_spans = defaultdict(list)
    for span in (feature for feature in features if feature.is_span):
        line = span.geometry.get("coordinates") if span.geometry.get("type") == "LineString" else None
        for key, end in (("start", 0), ("end", -1)):
            node = span.about.get(key)
            node = node.get("id") if isinstance(node, dict) else node
            if node is not None or line:
                name = tuple(line[end][:2]) if line and node is None else (span.network, str(node))
                of_spans[name].append(span.about.get("status"))
    by_file = defaultdict(list)
    for node in (feature for feature in features if not feature.is_span):
        point = (
            node.geometry.get("coordinates")
            if "multi" not in str(node.geometry.get("type")).lower()
            else None
        )
        lon, lat = point[:2] if point and len(point) > 1 else (None, None)
        spans = [*of_spans[node.network, str(node.about.get("id"))], *of_spans[lon, lat]]
        status = node.about.get("status") or (spans[0] if spans and not any(map(is_working, spans)) else None)
        by_file[node.file].append((lon, lat, node.about.get("name"), None, status))
    for file, nodes in by_file.items():
        try:
            rows = pd.DataFrame(nodes, range(1, len(nodes) + 1), list(_NODE)).astype(_NODE)
        except (TypeError, ValueError) as error:
            raise StudyError(f"{file}: a node's location is not two numbers ({error})") from None
        if out_of_range(rows).any():
            raise not_degrees(file, rows[out_of_range(rows)].iloc[0])
        summary_of(file).read(len(rows), "OFDS node")
        summary_of(file).dropped((~on_earth(rows)).sum(), "with no position")
        yield file, rows[on_earth(rows)]
