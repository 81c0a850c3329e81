"""GIS files as engineers bring them, and maps as a GIS reads them."""

import csv
import re
import struct
import zipfile

import numpy as np
import pytest
from gis import HEIGHTS, X0, Y0, bands, box, call, converted, features, grid
from osgeo import gdal
from support import follow_page, last_snapshot, summary, table

FULL = np.nan_to_num(HEIGHTS, nan=2) + 100


@pytest.mark.parametrize("kind", ["Float32", "Int16"])
def test_what_an_alpha_band_cuts_off_is_no_data(tmp_path, launch, kind):
    source = converted(grid(tmp_path / "bed.asc", FULL), "bed.tif", "-ot", kind,
                       "-a_nodata", "none")
    call("gdalwarp", "-cutline", features(tmp_path / "cut.geojson", ({}, box(0, 0, 10, 10)), crs={
        "type": "name", "properties": {"name": "EPSG:32633"}}), "-dstalpha", source,
        tmp_path / "cut.tif")
    launch(tmp_path / "cut.tif")
    cells = last_snapshot(tmp_path / "out")
    assert len(cells) == 25 and cells["bed"].min() >= 100


@pytest.mark.parametrize("options", [[], ["-mask", "mask,1"], ["-ot", "Int16"]])
def test_a_second_marker_is_no_data_too(tmp_path, launch, options):
    heights = HEIGHTS.copy()
    heights[4, 7] = -32768
    result = launch(converted(grid(tmp_path / "bed.asc", heights), "bed.tif", *options))
    assert "-32768" in result.stderr and summary(tmp_path / "out")["nodata_cells"] == 3


def test_heights_in_feet_are_named(tmp_path, launch):
    source = grid(tmp_path / "bed.asc")
    assert "foot" in launch(converted(source, "a.tif", system="EPSG:26910+6360")).stderr
    bed = converted(source, "b.tif")
    assert launch(bed).stderr == ""
    data = gdal.Open(str(bed), gdal.GA_Update)
    data.GetRasterBand(1).SetUnitType("ft")
    del data
    assert 'unit "ft"' in launch(bed).stderr


@pytest.mark.parametrize("first, second, y, status", [(24818, 21818, 500000, 2),
                                                      (25833, 32633, Y0, 0)])
def test_two_systems_are_judged_by_where_they_put_the_domain(tmp_path, launch, first, second, y,
                                                             status):
    source = grid(tmp_path / "bed.asc", FULL, corner=(X0, y))
    other = converted(source, "other.tif", system=f"EPSG:{second}")
    message = launch(converted(source, "bed.tif", system=f"EPSG:{first}"), f"Data=n: {other}",
                     "Initial state/Depth=n(x, y)", status=status).stderr
    assert re.search(r"lie \d\d\d apart", message) if status else message == ""


@pytest.mark.parametrize("name", ["a.geojson", "a.shp", "a.gpkg"])
def test_polygons_give_their_attribute(tmp_path, launch, name):
    source = features(tmp_path / "source.json",
                      ({"thickness": "1.5", "crs": 1, "n": 2}, box(0, 0, 4, 2)),
                      ({"thickness": "9", "crs": 1, "n": 9}, None),
                      ({"thickness": "0,5", "crs": 1, "n": 3}, box(2, 0, 6, 2)), crs=None)
    call("ogr2ogr", "-a_srs", "EPSG:32633", tmp_path / name, source)
    bed = converted(grid(tmp_path / "bed.asc", FULL), "bed.tif")
    for file in (source, tmp_path / name):
        result = launch(bed, f"Data=d: {file}[Thickness]; n: {file}[3]",
                        "Initial state/Depth=d(x, y)*n(x, y) + (n(x, y, -1) == -1)/148", ranks=2)
        assert "has no shape" in result.stderr
        assert summary(tmp_path / "out")["mass"] == pytest.approx(4 * 3 + 8 * 1.5 + 1, rel=1e-9)
    assert '"thickness", "crs", "n"' in launch(bed, f"Data=d: {file}[depth]", status=2).stderr


def test_a_release_beyond_the_mesh_is_named(tmp_path, launch):
    bed = grid(tmp_path / "bed.asc", FULL)
    for corners, phrase in [((-9, 0, 2, 2), "reaches beyond"), ((-9, 0, -7, 2), "wholly outside")]:
        release = features(tmp_path / "a.geojson", ({}, box(*corners)))
        assert phrase in launch(bed, f"Data=d: {release}", "Initial state/Depth=d(x, y)").stderr


def test_one_runs_deposit_is_the_next_ones_bed(tmp_path, launch):
    launch(converted(grid(tmp_path / "bed.asc"), "bed.tif"), "Initial state/Surface=2.1",
           "Output/Formats=tif", "Output/Peaks=true")
    first = (tmp_path / "out").rename(tmp_path / "first")
    launch(f"{first}/solution-00000.tif[surface]", f"Data=old: {first}/peaks.tif[max_h]",
           "Initial state/Depth=old(x, y, 0)", "Output/Formats=tif")
    np.testing.assert_allclose(bands(tmp_path / "out/solution-00000.tif")[0]["bed"],
                               np.maximum(HEIGHTS, 2.1), atol=1e-6)
    assert summary(tmp_path / "out")["mass"] == pytest.approx(summary(first)["mass"], rel=1e-3)
    assert '"max_h"' in launch(first / "peaks.tif", status=2).stderr


def test_other_formats_are_read_or_called_by_their_name(tmp_path, launch):
    source = grid(tmp_path / "bed.asc")
    launch(converted(source, "saga.sdat", "-of", "SAGA").with_suffix(".sgrd"))
    assert summary(tmp_path / "out")["cells"] == 38
    with zipfile.ZipFile(tmp_path / "shapes.zip", "w") as archive:
        archive.writestr("a.shp", "")
    count = struct.pack(">i", 80)
    title = b"TITLE".ljust(72) + b"SERAFIN "
    (tmp_path / "mesh.slf").write_bytes(count + title + count + bytes(99))
    for changes, phrase in [([f"Data=a: {tmp_path}/shapes.zip"], "Unzip it"),
                            ([f"Bed/File={tmp_path}/mesh.slf"], "Selafin"),
                            (["Mesh/From bed=false", f"Mesh/File={tmp_path}/mesh.slf"], "Selafin")]:
        assert phrase in launch(source, *changes, status=2).stderr


def test_a_rerun_leaves_no_old_statistics_and_keeps_any_system(tmp_path, launch):
    bed = converted(grid(tmp_path / "bed.asc"), "bed.tif", system="EPSG:8857")
    changes = ["Output/Formats=tif", "Output/Peaks=true"]
    launch(bed, *changes)
    maps = [tmp_path / "out" / name for name in ("peaks.tif", "solution-00000.tif")]
    for file in maps:
        call("gdalinfo", "-stats", file)
        call("gdaladdo", "-ro", file, 2)
    launch(bed, *changes, "Initial state/Depth=7")
    for file in maps:
        data = gdal.Open(str(file))
        assert "Equal Earth" in data.GetSpatialRef().GetName()
        assert data.GetRasterBand(1).GetOverviewCount() == 0
        assert data.GetRasterBand(1).GetStatistics(False, True)[1] == 7


@pytest.mark.parametrize("name", ["points.csv", "points.shp", "points.geojson"])
def test_gauges_from_a_file_keep_their_names(tmp_path, launch, name):
    names = ['Brücke "A", #2', "=1+1"]
    source = features(tmp_path / "source.json", ({"id": 7, "name": names[0]}, ("Point", [1, 1])),
                      ({"id": 8, "name": names[1]}, ("Point", [15, 9])))
    call("ogr2ogr", "-a_srs", "EPSG:32633", "-lco",
         "GEOMETRY=AS_XY" if name.endswith("csv") else "ENCODING=UTF-8", tmp_path / name, source)
    launch(grid(tmp_path / "bed.asc", FULL), f"Output/Gauges={tmp_path / name}", ranks=2)
    with open(tmp_path / "out/gauges.csv", encoding="utf-8") as file:
        rows = [(row["name"], float(row["bed"])) for row in csv.DictReader(file)]
    assert rows == [(names[0], FULL[4, 0]), ("'" + names[1], FULL[0, 7])]


@pytest.mark.parametrize("mesh", [[], ["Mesh/Block width=2"]])
def test_rims_regions_and_crests_are_the_same_on_any_ranks_and_after_a_restart(tmp_path, launch,
                                                                               mesh):
    y, x = np.indices((24, 48))[:, ::-1] + 0.5
    heights = np.where((x < 2 + y / 7) | (np.hypot(x - 30, y - 9) < 1.8), np.nan, -0.01 * x)
    levee = features(tmp_path / "levee.geojson", ({"z": 0}, ("LineString", [[38, -1], [44, 25]])))
    case = [grid(tmp_path / "bed.asc", heights, size=1), *mesh, "Mesh/Cell size=4",
            "Adaptivity/Levels=2", "Adaptivity/Buffer=2", "Initial state/Depth=0",
            "Fluid/Model=Newtonian", "Scheme/Order=2", f"Bed/Crests={levee}[z]",
            f"Boundaries/Regions=inlet: x < {X0 + 9} && abs(y - {Y0 + 12}) < 2",
            "Boundaries/Total discharge=inlet: 5", "Output/Interval=10", "Output/Peaks=true",
            "Output/Checkpoint interval=10", "Time/End time=20"]
    results = []
    for stages in [[("--overwrite", 1)], [("--overwrite", 3)],
                   [("--overwrite", 2), ("--resume", 1)]]:
        for option, ranks in stages:
            half = ["Time/End time=10"] if ranks == 2 else []
            launch(*case, option, *half, ranks=ranks)
        results.append([(tmp_path / "out" / name).read_bytes()
                        for name in ("solution-00002.csv", "peaks.csv")])
    assert results[0] == results[1] == results[2]
    assert last_snapshot(tmp_path / "out")["size"].sum() == np.isfinite(heights).sum()
    assert summary(tmp_path / "out")["remeshings"] > 3


def test_the_commands_of_the_flood_map_page(tmp_path):
    page, printed = follow_page("flood_map.md", "flood_map/flood.prm", tmp_path)
    briefing, = re.findall(r"```text\n(.*?)```", page, re.S)
    assert briefing in printed

    out = tmp_path / "my_flood/output"
    facts = summary(out)
    warning, = facts["warnings"]
    assert "river.csv:9: the value is missing" in warning
    discharges = [12, 18, 45, 88, 120, 131, (131 + 104) / 2, 104, 82, 61, 46, 35, 28]
    assert facts["volume_in"] == pytest.approx(np.trapz(discharges, dx=300), rel=1e-9)
    assert facts["boundaries"]["outlet"]["volume_out"] > 0.85 * facts["volume_in"]
    found, data = bands(out / "peaks.tif")
    assert data.GetSpatialRef().GetUTMZone() == 33 and np.nanmin(found["bed"]) > 135
    gauges = table(out / "gauges.csv")
    assert gauges["h"][gauges["gauge"] == 1].max() == 0 < gauges["h"][gauges["gauge"] == 2].max()
    assert (tmp_path / "my_flood/flood.png").stat().st_size > 10000
