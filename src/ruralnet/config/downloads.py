"""Settings of downloads."""

from typing import Annotated

from pydantic import AfterValidator

from ruralnet.config.base import Closed, Count, NonNegative, Positive
from ruralnet.config.sources import is_url


def _base_url(url: str) -> str:
    if not is_url(url):
        raise ValueError(f"needs a URL that starts with https:// or http://, not {url!r}")
    return url.rstrip("/")


BaseUrl = Annotated[str, AfterValidator(_base_url)]


class Downloads(Closed):
    """Where downloads come from and are kept, and how patiently they are tried."""

    cache_dir: str | None = None
    """The folder that keeps downloads for all studies. Unset, it is `RURALNET_CACHE` from the environment,
    or else `~/.cache/ruralnet`."""

    timeout_s: Positive = 60.0
    """How long a server may stay silent before the attempt fails."""

    retries: Count = 4
    """Further attempts after a time-out, a cut-off, or a busy or failing server."""

    backoff_s: NonNegative = 2.0
    """The wait before the first retry. It doubles each time."""

    hrsl_url: BaseUrl = "https://dataforgood-fb-data.s3.amazonaws.com"
    """Base URL of Meta's HRSL."""

    worldpop_url: BaseUrl = "https://data.worldpop.org"
    """Base URL of WorldPop."""

    opencellid_url: BaseUrl = "https://opencellid.org"
    """Base URL of OpenCelliD. The token is sent to it."""

    copernicus_url: BaseUrl = "https://copernicus-dem-30m.s3.amazonaws.com"
    """Base URL of the Copernicus DEM at 30 m."""

    copernicus_90m_url: BaseUrl = "https://copernicus-dem-90m.s3.amazonaws.com"
    """Base URL of the Copernicus DEM at 90 m, for land that has no 30 m tile."""

    worldcover_url: BaseUrl = "https://esa-worldcover.s3.eu-central-1.amazonaws.com"
    """Base URL of ESA WorldCover."""

    nasa_power_url: BaseUrl = "https://power.larc.nasa.gov"
    """Base URL of NASA POWER."""

    osm_url: BaseUrl = "https://download.geofabrik.de"
    """Base URL of Geofabrik's extracts of OpenStreetMap."""
