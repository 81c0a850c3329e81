"""Small GIS files, made and read with GDAL's own tools."""

import json
import subprocess

import numpy as np
from osgeo import gdal

X0, Y0 = 500000, 5100000
HEIGHTS = np.add.outer([3, 0, 0.5, 1, 4], 0.25 * np.arange(8)[::-1])  # from north to south
HEIGHTS[0, 0] = HEIGHTS[2, 3] = np.nan


def call(*words):
    subprocess.run(list(map(str, words)), check=True, capture_output=True)


def grid(path, values=HEIGHTS, corner=(X0, Y0), size=2):
    path.write_text(f"ncols {values.shape[1]}\nnrows {len(values)}\nxllcorner {corner[0]}\n"
                    f"yllcorner {corner[1]}\ncellsize {size}\nNODATA_value -9999\n" +
                    "\n".join(" ".join(map(str, row)) for row in np.nan_to_num(values, nan=-9999)))
    return path


def converted(source, name, *options, system="EPSG:32633"):
    call("gdal_translate", "-a_srs", system, *options, source, source.parent / name)
    return source.parent / name


def square(path, low, high, hole=None):
    def ring(a, b):
        return [[X0 + x, Y0 + y] for x, y in [(a, a), (b, a), (b, b), (a, b), (a, a)]]
    rings = [ring(low, high)] + ([ring(*hole)] if hole else [])
    path.write_text(json.dumps({"type": "Polygon", "coordinates": rings}))
    return path


def bands(path):
    data = gdal.Open(str(path))
    found = {}
    for number in range(1, data.RasterCount + 1):
        band = data.GetRasterBand(number)
        found[band.GetDescription()] = np.where(band.GetMaskBand().ReadAsArray() > 0,
                                                band.ReadAsArray(), np.nan)
    return found, data


def features(path, *pairs, **members):
    """From pairs of properties and a geometry, whose coordinates count from X0 and Y0."""
    def placed(geometry):
        kind, points = geometry
        return {"type": kind, "coordinates": (np.array(points) + (X0, Y0)).tolist()}
    path.write_text(json.dumps({"type": "FeatureCollection", **members, "features": [
        {"type": "Feature", "properties": properties, "geometry": geometry and placed(geometry)}
        for properties, geometry in pairs]}))
    return path


def box(x0, y0, x1, y1):
    return "Polygon", [[[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]]]
