"""What a source stands for: the files to download, and whom to credit."""

import re
from itertools import zip_longest
from pathlib import PurePosixPath
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from pydantic import BaseModel

from ruralnet.config.downloads import Downloads
from ruralnet.config.region_files import Sunshine
from ruralnet.config.sources import Boundary, Elevation, Population, RoadFile, Source, Towers, is_url
from ruralnet.config.terrain import Landcover
from ruralnet.support.digests import short_digest
from ruralnet.support.errors import StudyError

TOKEN_VARIABLE = "OPENCELLID_TOKEN"


class Attribution(NamedTuple):
    credit: str | None
    licence: str | None


CREDITS = {
    "hrsl": Attribution(
        "High Resolution Settlement Layer: Meta and CIESIN, Columbia University", "CC BY 4.0"
    ),
    "worldpop": Attribution("WorldPop, University of Southampton", "CC BY 4.0"),
    "nasa_power": Attribution("NASA Langley Research Center's POWER project", "open, with no restriction"),
    "opencellid": Attribution("OpenCelliD contributors", "CC BY-SA 4.0"),
    "osm": Attribution("© OpenStreetMap contributors, extracted by Geofabrik", "ODbL 1.0"),
    "worldcover": Attribution(
        "© ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021) processed by ESA "
        "WorldCover consortium",
        "CC BY 4.0",
    ),
    "copernicus": Attribution(
        # The notices that the licence prescribes for derived work.
        "Produced using Copernicus WorldDEM-30 and WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus Defence and "
        "Space GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved. "
        "The organisations in charge of the Copernicus programme by law or by delegation do not incur any "
        "liability for any use of the Copernicus WorldDEM-30 and WorldDEM-90",
        "Copernicus DEM licence",
    ),
}


class Download(BaseModel, frozen=True, defer_build=True):
    """One thing to fetch. It never holds the OpenCelliD token, so it may be logged and saved."""

    url: str
    name: str
    sha256: str | None = None
    needs_token: bool = False
    windowed: bool = False
    """Whether each region takes only its own part: a window of a raster, or the sunshine at its middle."""
    copernicus_90m_url: str | None = None
    """Set for Copernicus alone, whose `url` is the base of its 30 m tiles."""
    worldcover: bool = False
    """Whether `url` is the base of WorldCover's tiles."""
    osm_country: str | None = None
    """Set if `url` is Geofabrik's index, which says where this country's extract is."""

    @classmethod
    def of(cls, url: str, sha256: str | None = None, windowed: bool = False) -> "Download":
        name = re.sub(r"[^A-Za-z0-9_.-]+", "_", PurePosixPath(unquote(urlsplit(url).path)).name)
        name = name[-100:].lstrip(".-") or "download"
        return cls(url=url, name=name, sha256=sha256 and sha256.lower(), windowed=windowed)

    @property
    def key(self) -> str:
        """Names the download's folder in the cache, so later releases must keep to it."""
        return short_digest(self.url.encode())

    @property
    def public_url(self) -> str:
        """The URL as messages and credits show it."""
        own_query = f"?{urlsplit(self.url).query}" if self.needs_token else ""
        return without_secrets(self.url) + own_query + (f"#{self.osm_country}" if self.osm_country else "")


def without_secrets(text: str) -> str:
    """A URL without its password and query, either of which may be a secret. Other text stays as it is."""
    return re.sub(r"(?<=//)[^/?#]*@|[?#].*", "", text, flags=re.DOTALL) if is_url(text) else text


def downloads_of(source: Source, settings: Downloads, bounded: bool) -> list[Download]:
    """What to fetch for a source, in the order of its URLs. `bounded` says that the region has an outline."""
    first_sha256 = next(iter(source.sha256), None)
    match source:
        case Population(source="hrsl"):
            url = f"{settings.hrsl_url}/hrsl-cogs/hrsl_general/hrsl_general-latest.vrt"
            return [Download.of(url, windowed=True)]
        case Population(source="worldpop", country=str(country), year=year):
            folder = f"GIS/Population/Global_2015_2030/R2025A/{year}/{country}/v1/100m/constrained"
            name = f"{country.lower()}_pop_{year}_CN_100m_R2025A_v1.tif"
            return [Download.of(f"{settings.worldpop_url}/{folder}/{name}", first_sha256)]
        case Towers(source="opencellid"):
            return [
                Download(
                    url=f"{settings.opencellid_url}/ocid/downloads?type=mcc&file={mcc}.csv.gz",
                    name=f"{mcc}.csv.gz",
                    sha256=sha256 and sha256.lower(),
                    needs_token=True,
                )
                for mcc, sha256 in zip_longest(source.mcc, source.sha256)
            ]
        case Elevation(source="copernicus"):
            url = settings.copernicus_url
            url_90m = settings.copernicus_90m_url
            return [Download(url=url, name="copernicus.tif", windowed=True, copernicus_90m_url=url_90m)]
        case Landcover(source="worldcover"):
            url = settings.worldcover_url
            return [Download(url=url, name="worldcover.tif", windowed=True, worldcover=True)]
        case Sunshine(source="nasa_power"):
            asked = "parameters=ALLSKY_SFC_SW_DWN&community=RE"
            asked += f"&start={source.first_year}0101&end={source.last_year}1231"
            url = f"{settings.nasa_power_url}/api/temporal/daily/point?{asked}&format=CSV"
            return [Download(url=url, name="nasa_power.csv", windowed=True)]
        case RoadFile(source="osm", extract=str(extract)):
            return [Download.of(f"{settings.osm_url}/{extract}-latest.osm.pbf", first_sha256)]
        case RoadFile(source="osm", country=str(country)):
            index = Download.of(f"{settings.osm_url}/index-v1.json#{country}", first_sha256)
            return [index.model_copy(update={"name": f"{country.lower()}.osm.pbf", "osm_country": country})]
    # Terrain is fetched once the people are known, so it has an outline even if the region has none.
    cut = isinstance(source, Elevation | Landcover) or (isinstance(source, Population) and bounded)
    urls = zip_longest(filter(is_url, source.path), source.sha256)
    return [
        _from_url(url, sha256, cut, isinstance(source, Towers | Boundary | Sunshine)) for url, sha256 in urls
    ]


def _from_url(url: str, sha256: str | None, cut: bool, never_raster: bool) -> Download:
    try:
        download = Download.of(url, sha256)
    except ValueError as error:
        raise StudyError(f"{url!r} is not a URL: {error}") from None
    suffix = PurePosixPath(download.name).suffix.lower()
    if suffix == ".shp":
        raise StudyError(
            f"{download.public_url} is one of a shapefile's files; give the URL of a zip of them"
        )
    # A VRT only lists its tiles, and a checksum needs the whole file.
    windowed = suffix == ".vrt" or (suffix in (".tif", ".tiff") and cut and not sha256)
    return Download.of(url, sha256, windowed and not never_raster)
