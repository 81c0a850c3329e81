"""Runs the cases of prm/validation, and prints the figures of doc/validation.md.

DATA holds the folders cadam_sill, monai, merewether and avaframe_wog that the page describes.
"""

import argparse
import json
import shutil
import subprocess
from pathlib import Path
from typing import Any, Callable

import numpy as np
from osgeo import gdal, ogr

CASES = Path(__file__).resolve().parents[1] / "prm/validation"


def table(path: Path) -> Any:
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def rms(values: Any) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def cadam_sill(data: Path, output: Path) -> str:
    measured, gauges = table(data / "gauges_measured.csv"), table(output / "gauges.csv")
    errors = []
    for number, name in enumerate(dict.fromkeys(measured["gauge"])):
        theirs, ours = measured[measured["gauge"] == name], gauges[gauges["gauge"] == number]
        miss = np.interp(theirs["t_s"], ours["time"], ours["h"]) - theirs["depth_m"]
        errors.append(f"{100 * rms(miss) / theirs['depth_m'].max():.1f}")
    return f"RMS error of the depth over its peak: {', '.join(errors)} %"


def monai(data: Path, output: Path) -> str:
    measured, gauges = table(data / "gauges_measured.csv"), table(output / "gauges.csv")
    measured = measured[measured["t_s"] <= gauges["time"][-1]]
    errors = []
    for number, name in enumerate(measured.dtype.names[1:]):
        ours = gauges[gauges["gauge"] == number]
        miss = np.interp(measured["t_s"], ours["time"], ours["bed"] + ours["h"]) - measured[name]
        errors.append(f"{1000 * np.mean(np.abs(miss)):.2f}")
    return f"mean absolute error of the level: {', '.join(errors)} mm"


def merewether(data: Path, output: Path) -> str:
    peaks = table(output / "peaks.csv")
    peaks = peaks[peaks["max_h"] > 0.01]
    misses = [peaks["max_surface"][np.argmin(np.hypot(peaks["x"] - mark["x"],
                                                      peaks["y"] - mark["y"]))]
              - mark["peak_stage_m"] for mark in table(data / "observed.csv")]
    each = ", ".join(f"{miss:+.2f}" for miss in misses)
    return f"RMS error of the peak levels: {rms(misses):.3f} m ({each})"


def avaframe_wog(data: Path, output: Path) -> str:
    """Both codes' peaks are taken at the pixels of AvaFrame's."""
    raster = gdal.Open(str(data / "peak_thickness.tif"))
    west, width, _, north, _, height = raster.GetGeoTransform()
    x, y = np.meshgrid(west + width * (np.arange(raster.RasterXSize) + 0.5),
                       north + height * (np.arange(raster.RasterYSize) + 0.5))
    theirs = np.nan_to_num(raster.ReadAsArray())
    their_speed = np.nanmax(gdal.Open(str(data / "peak_speed.tif")).ReadAsArray())
    peaks = table(output / "peaks.csv")
    xs, ys = np.unique(peaks["x"]), np.unique(peaks["y"])
    image = np.zeros((len(ys), len(xs)))
    image[np.searchsorted(ys, peaks["y"]), np.searchsorted(xs, peaks["x"])] = peaks["max_thickness"]
    ours = image[np.searchsorted((ys[1:] + ys[:-1]) / 2, y),
                 np.searchsorted((xs[1:] + xs[:-1]) / 2, x)]

    shapes = ogr.Open(str(data / "path.shp"))
    feature = shapes.GetLayer().GetNextFeature()
    corners = np.array(feature.GetGeometryRef().GetPoints())[:, :2]
    lengths = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
    ways = np.arange(0, lengths[-1])
    path_x, path_y = (np.interp(ways, lengths, along) for along in corners.T)

    def runout(reached: Any) -> float:
        return float(max(ways[np.argmin(np.hypot(path_x - a, path_y - b))]
                         for a, b in zip(x[reached], y[reached])))

    overlap = ((ours > 0.1) & (theirs > 0.1)).sum() / ((ours > 0.1) | (theirs > 0.1)).sum()
    speed = np.sqrt(peaks["max_pressure"].max() / 200)
    return (f"runout {runout(ours > 0.1):.0f} m against {runout(theirs > 0.1):.0f}, overlap "
            f"{overlap:.2f}, greatest thickness {ours.max():.1f} m against {theirs.max():.1f}, "
            f"greatest speed {speed:.1f} m/s against {their_speed:.1f}")


def write_roads(folder: Path) -> None:
    ring = np.loadtxt(folder / "road_polygon.csv", delimiter=",").tolist()
    (folder / "roads.geojson").write_text(
        json.dumps({"type": "Polygon", "coordinates": [ring + ring[:1]]}))


SETS: dict[str, Callable[[Path, Path], str]] = {
    judge.__name__: judge for judge in (cadam_sill, monai, merewether, avaframe_wog)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path, help="a folder for the runs")
    parser.add_argument("--only", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--set", action="append", default=[], help="passed on to the program")
    arguments = parser.parse_args()
    for name in arguments.only:
        folder, output = arguments.work / name, arguments.work / f"{name}_output"
        folder.mkdir(parents=True, exist_ok=True)
        for file in (arguments.data / name).iterdir():
            shutil.copyfile(file, folder / file.name)
        if name == "merewether":
            write_roads(folder)
        case = shutil.copy(CASES / f"{name}.prm", arguments.work)
        subprocess.run([arguments.program, case, "--quiet", "--output", output,
                        *(f"--set={change}" for change in arguments.set)], check=True)
        print(f"{name}: {SETS[name](folder, output)}", flush=True)


if __name__ == "__main__":
    main()
