"""The plane in which a region is planned, and true distances to check it against."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod, Proj

from ruralnet.model.records import Floats, Ints
from ruralnet.support.threads import in_threads

WGS84 = Geod(ellps="WGS84")
SAME_SITE_M = 0.05
POINTS_AT_ONCE = 100_000


def wrap_lon(lon: ArrayLike, around: float | Floats = 0.0) -> Floats:
    """Shift longitudes by whole turns into [around - 180, around + 180); those within stay exact."""
    lon = np.asarray(lon, dtype=np.float64)
    return lon - 360.0 * np.floor((lon - around + 180.0) / 360.0)


@dataclass(frozen=True)
class LocalProjection:
    """An azimuthal equidistant plane about one point.

    It has no zone edge and no seam at the antimeridian. It never shortens a distance, so a person
    covered in the plane is covered on the ground.

    Parameters
    ----------
    lon, lat : float
        Its centre, in degrees.
    """

    lon: float
    lat: float

    @classmethod
    def around(cls, lon: ArrayLike, lat: ArrayLike) -> Self:
        """Centre a plane on the extent of some points.

        Parameters
        ----------
        lon, lat : array of float
            In degrees.

        Returns
        -------
        LocalProjection
        """
        radians = np.radians(np.asarray(lon, dtype=np.float64))
        middle = float(np.degrees(np.arctan2(np.sin(radians).sum(), np.cos(radians).sum())))
        unwrapped = wrap_lon(lon, middle)
        lat = np.asarray(lat, dtype=np.float64)
        centre = float(wrap_lon((unwrapped.min() + unwrapped.max()) / 2))
        return cls(round(centre, 4), round(float(lat.min() + lat.max()) / 2, 4))

    @classmethod
    def of(cls, table: Any) -> Self:
        """The plane about a table's `lon` and `lat`."""
        return cls.around(table.lon, table.lat) if len(table) else cls(0.0, 0.0)

    @cached_property
    def _proj(self) -> Proj:
        return Proj(proj="aeqd", lon_0=self.lon, lat_0=self.lat, ellps="WGS84")

    def to_xy(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """Project points into the plane.

        Parameters
        ----------
        lon, lat : array of float
            In degrees.

        Returns
        -------
        array of shape (n, 2)
            Metres east and north of the centre.
        """
        return np.column_stack(self._projected(_vector(lon), _vector(lat), False))

    def to_lonlat(self, xy: Floats) -> tuple[Floats, Floats]:
        """Find where points of the plane lie on the earth.

        Parameters
        ----------
        xy : array of shape (n, 2)
            Metres east and north of the centre.

        Returns
        -------
        lon, lat : array of float
            In degrees.
        """
        lon, lat = self._projected(_vector(xy[:, 0]), _vector(xy[:, 1]), True)
        return np.atleast_1d(lon), np.atleast_1d(lat)

    def _projected(self, x: Any, y: Any, inverse: bool) -> Any:
        project = partial(self._proj, inverse=inverse)
        if np.size(x) <= POINTS_AT_ONCE:
            return project(x, y)
        parts = (slice(first, first + POINTS_AT_ONCE) for first in range(0, len(x), POINTS_AT_ONCE))
        return np.hstack(list(in_threads(lambda part: project(x[part], y[part]), parts)))

    def xy_of(self, table: Any) -> Floats:
        """The positions of a table's `lon` and `lat`."""
        return self.to_xy(table.lon, table.lat)

    @staticmethod
    def max_stretch(xy: Floats) -> float:
        """The most by which the plane lengthens a distance among these points: 1.0015 at 600 km out."""
        angle = float(np.hypot(xy[:, 0], xy[:, 1]).max(initial=0.0)) / WGS84.b
        return float(1 / np.sinc(angle / np.pi))


def lonlat_of(table: Any) -> Floats:
    """A table's `lon` and `lat`, as (n, 2)."""
    return np.column_stack([_vector(table.lon), _vector(table.lat)])


def found_among(xy: Floats, others: Floats, within_m: float = SAME_SITE_M) -> Ints:
    """The row of `others` that stands at each position, or -1."""
    if not (len(xy) and len(others)):
        return np.full(len(xy), -1)
    from scipy.spatial import KDTree  # slow to import

    apart_m, row = KDTree(others).query(xy)
    return np.where(apart_m <= within_m, row, -1)


def rows_at(places: Any, others: Any, within_m: float = SAME_SITE_M) -> Ints:
    """As `found_among`, for two tables with `lon` and `lat`."""
    return found_among(earth_centred(places.lon, places.lat), earth_centred(others.lon, others.lat), within_m)


def geodesic_m(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> Floats:
    """Distances on the ellipsoid between pairs of points."""
    return np.atleast_1d(WGS84.inv(_vector(lon1), _vector(lat1), _vector(lon2), _vector(lat2))[2])


def earth_centred(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Points on the ellipsoid as (n, 3) metres. A chord of 10 km is 1 mm short of its geodesic."""
    lon = np.radians(_vector(lon))
    lat = np.radians(_vector(lat))
    normal = WGS84.a / np.sqrt(1 - WGS84.es * np.sin(lat) ** 2)
    ring = normal * np.cos(lat)
    return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), normal * (1 - WGS84.es) * np.sin(lat)])


def metres_per_degree(lat: ArrayLike) -> Floats:
    """The length of a degree of longitude, and of one of latitude, as (n, 2)."""
    lat = np.radians(_vector(lat))
    squeeze = 1 - WGS84.es * np.sin(lat) ** 2
    radii_m = WGS84.a * np.column_stack([np.cos(lat), (1 - WGS84.es) / squeeze]) / np.sqrt(squeeze)[:, None]
    return np.radians(radii_m)


def _vector(values: ArrayLike) -> Floats:
    return np.atleast_1d(np.asarray(values, dtype=np.float64))
