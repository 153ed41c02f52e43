"""Files as the public sources publish them."""

import gzip

import numpy as np
from rasterio.io import MemoryFile
from rasterio.transform import from_origin

HRSL = "/hrsl/hrsl-cogs/hrsl_general"
WORLDPOP = (
    "/worldpop/GIS/Population/Global_2015_2030/R2025A/2025/KEN/v1/100m/constrained/"
    "ken_pop_2025_CN_100m_R2025A_v1.tif"
)
OPENCELLID = "/opencellid/ocid/downloads"


def geotiff(values, west, north, cell, nodata=np.nan):
    place = {"crs": "EPSG:4326", "transform": from_origin(west, north, cell, cell), "nodata": nodata}
    height, width = values.shape
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff", height=height, width=width, count=1, dtype=values.dtype, tiled=True, **place
        ) as tile:
            tile.write(values, 1)
        return memory.read()


def mosaic(names, size, west, north, cell):
    """A VRT of square tiles side by side."""
    sources = "".join(
        f'<ComplexSource><SourceFilename relativeToVRT="1">{name}</SourceFilename><SourceBand>1</SourceBand>'
        f'<SourceProperties RasterXSize="{size}" RasterYSize="{size}" DataType="Float32"/>'
        f'<SrcRect xOff="0" yOff="0" xSize="{size}" ySize="{size}"/>'
        f'<DstRect xOff="{at * size}" yOff="0" xSize="{size}" ySize="{size}"/><NODATA>nan</NODATA>'
        "</ComplexSource>"
        for at, name in enumerate(names)
    )
    return (
        f'<VRTDataset rasterXSize="{size * len(names)}" rasterYSize="{size}"><SRS>EPSG:4326</SRS>'
        f"<GeoTransform>{west},{cell},0,{north},0,{-cell}</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1"><NoDataValue>nan</NoDataValue>{sources}'
        "</VRTRasterBand></VRTDataset>"
    ).encode()


def cell_dump(positions):
    rows = (
        f"LTE,639,2,1,{at},0,{x},{y},1000,5,1,1600000000,1700000000,0\n"
        for at, (x, y) in enumerate(positions)
    )
    return gzip.compress("".join(rows).encode())


def serve_dem(server, place, west, north, height_m, at_90m=False, cells=120):
    """A Copernicus tile, coarser than the real ones. `height_m` is a function of lon and lat."""
    lon, lat = np.meshgrid(west + np.arange(cells) / cells, north - np.arange(cells) / cells)
    name = f"Copernicus_DSM_COG_{30 if at_90m else 10}_{place}_DEM"
    heights = np.broadcast_to(height_m(lon, lat), lon.shape).astype("float32")
    content = geotiff(heights, west - 0.5 / cells, north + 0.5 / cells, 1 / cells, None)
    path = f"/copernicus{'_90m' * at_90m}/{name}/{name}.tif"
    server.serve(path, content)
    return path
