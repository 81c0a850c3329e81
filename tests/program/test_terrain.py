"""From GIS files to maps, with GDAL's own tools on both sides."""

import resource
import shutil
import signal
import subprocess
import time

import meshio
import numpy as np
import pytest
from gis import HEIGHTS, X0, Y0, bands, call, converted, grid, square
from osgeo import gdal
from support import ROOT, command, last_snapshot, run, summary, table


@pytest.mark.parametrize("name, options", [
    ("plain.tif", []),
    ("é tiled.TIF", ["-co", "TILED=YES", "-co", "COMPRESS=LZW", "-co", "BIGTIFF=YES"]),
    ("scaled.dem", ["-of", "GTiff", "-ot", "Int16", "-scale", -10, 10, -1200, 800,
                    "-a_scale", 0.01, "-a_offset", 2]),
    ("masked.tif", ["-mask", "mask,1", "-a_nodata", "none"]),
    ("raw.bil", ["-of", "EHdr"]), ("saga.sdat", ["-of", "SAGA"]), ("esri.txt", ["-of", "AAIGrid"]),
    ("tiles.gpkg", ["-of", "GPKG"])])
def test_a_raster_of_any_form_comes_back_where_it_was(tmp_path, launch, name, options):
    launch(converted(grid(tmp_path / "bed.asc"), name, *options), "Initial state/Surface=2.1",
           "Output/Formats=tif")
    found, data = bands(tmp_path / "out/solution-00000.tif")
    assert data.GetGeoTransform() == pytest.approx((X0, 2, 0, Y0 + 10, 0, -2), abs=1e-9)
    assert data.GetSpatialRef().GetUTMZone() == 33
    np.testing.assert_allclose(found["bed"], HEIGHTS, atol=1e-6)
    np.testing.assert_allclose(found["h"], np.where(HEIGHTS < 2.1, 2.1 - HEIGHTS, np.nan),
                               atol=1e-6)
    assert summary(tmp_path / "out")["nodata_cells"] == 2


def test_files_that_do_not_fit_are_refused_by_name(tmp_path, launch):
    source = grid(tmp_path / "bed.asc")
    bed = converted(source, "bed.tif")
    degrees = grid(tmp_path / "degrees.asc", corner=(11, 46), size=0.001)
    (tmp_path / "cut.tif").write_bytes(bed.read_bytes()[:-60])
    call("ogr2ogr", "-s_srs", "EPSG:32633", "-t_srs", "EPSG:4326", "-lco", "RFC7946=YES",
         tmp_path / "globe.geojson", square(tmp_path / "a.geojson", 0, 4))
    for file, changes, phrase in [
            (bed, [f"Data=n: {converted(source, 'n.tif', system='EPSG:32632')}"], "zone 32N"),
            (bed, [f"Data=a: {tmp_path}/globe.geojson"], "globe.geojson is in degrees"),
            (converted(degrees, "degrees.tif", system="EPSG:4326"), [], "Project it"),
            (converted(source, "list.vrt"), [], "format is not read"),
            (converted(source, "rgb.tif", "-b", 1, "-b", 1, "-b", 1), [], "3 bands"),
            (tmp_path / "cut.tif", [], "damaged"),
            (bed, [f"Data=n: {grid(tmp_path / 'n.asc', HEIGHTS[1:])}",
                   "Initial state/Depth=n(x, y)"], "no data here")]:
        assert phrase in launch(file, *changes, status=2).stderr
    assert not (tmp_path / "out").exists()
    assert "seems to be in degrees" in launch(degrees).stderr


@pytest.mark.parametrize("name", ["pond.geojson", "pond.shp", "pond.gpkg"])
def test_polygons_release_their_area(tmp_path, launch, name):
    call("ogr2ogr", "-a_srs", "EPSG:32633", tmp_path / name,
         square(tmp_path / "source.json", 0.7, 5.3, hole=(2.1, 2.4)))
    launch(converted(grid(tmp_path / "bed.asc"), "bed.tif"), f"Data=pond: {tmp_path / name}",
           "Initial state/Depth=pond(x, y)", ranks=2)
    assert summary(tmp_path / "out")["mass"] == pytest.approx(4.6**2 - 0.3**2, rel=3e-3)


def test_a_small_case_reads_only_its_window_of_a_huge_raster(tmp_path, launch):
    call("gdal_create", "-outsize", 20000, 20000, "-ot", "Float32", "-a_ullr", 0, 20000, 20000, 0,
         "-co", "SPARSE_OK=YES", "-co", "TILED=YES", tmp_path / "huge.tif")
    huge = gdal.Open(str(tmp_path / "huge.tif"), gdal.GA_Update)
    huge.GetRasterBand(1).WriteArray(np.arange(100.0).reshape(10, 10), 7000, 20000 - 9010)
    del huge
    launch(tmp_path / "huge.tif", "Mesh/From bed=false", "Mesh/Lower corner=7000, 9000",
           "Mesh/Upper corner=7010, 9010", "Mesh/Cell size=1")
    cells = last_snapshot(tmp_path / "out")
    assert (cells["bed"] == cells["x"] - 7000.5 + 10 * (9009.5 - cells["y"])).all()


def test_a_clipped_catchment_holds_its_water_on_any_ranks(tmp_path, launch):
    results = []
    for ranks in (1, 3):
        launch(grid(tmp_path / "bed.asc"), "Initial state/Depth=x < 500005 ? 2 : 0",
               "Boundaries/Wall=left, right, top, bottom", "Adaptivity/Levels=2", "Scheme/Order=2",
               "Adaptivity/Buffer=2", "Time/End time=4", "Output/Peaks=true", ranks=ranks)
        assert summary(tmp_path / "out")["volume_out"] < 1e-13
        assert abs(summary(tmp_path / "out")["mass_drift"]) < 1e-13
        results.append([(tmp_path / "out" / name).read_bytes() for name in
                        ("solution-00001.csv", "solution-00001.vtu", "peaks.csv")])
    assert results[0] == results[1]
    read = meshio.read(tmp_path / "out/solution-00001.vtu")
    np.testing.assert_allclose(read.point_data["h"].ravel()[::4],
                               last_snapshot(tmp_path / "out")["h"], rtol=1e-6, atol=1e-30)


def test_a_geotiff_of_triangles_has_the_values_of_their_cells(tmp_path):
    run("partial_dam_break.prm", tmp_path, "Bed/Elevation=x + 2*y", "Time/End time=0",
        "Output/Formats=tif, csv")
    found, data = bands(tmp_path / "solution-00000.tif")
    left, width, _, top, _, height = data.GetGeoTransform()
    rows, columns = np.indices(found["bed"].shape) + 0.5
    miss = found["bed"] - (left + width * columns + 2 * (top + height * rows))
    sizes = last_snapshot(tmp_path)["size"]
    assert np.isfinite(miss).sum() * width**2 == pytest.approx(sizes.sum(), rel=0.02)
    assert np.nanmax(abs(miss)) < 3 * sizes.max()**0.5 and abs(np.nanmean(miss)) < 0.1 * width


def test_a_checkpoint_of_format_1_starts_its_peaks_late(tmp_path):
    stored = ROOT / "tests/data/checkpoint_v1"
    shutil.copy(stored / "line.vfc", tmp_path / "checkpoint.vfc")
    run(stored / "line.prm", tmp_path, "--resume", "Time/End time=0.03", "Output/Peaks=true",
        "Fluid/Model=FENE-P")
    assert "start late" in summary(tmp_path)["warnings"][0]
    assert table(tmp_path / "peaks.csv")["arrival_time"].min() == 0.02


def test_a_checkpoint_of_format_2_keeps_its_peaks(tmp_path):
    stored = ROOT / "tests/data/checkpoint_v2"
    shutil.copy(stored / "peaks.vfc", tmp_path / "checkpoint.vfc")
    run(stored / "peaks.prm", tmp_path, "--resume", "Fluid/Model=FENE-P", "Scheme/Order=1")
    peaks = table(tmp_path / "peaks.csv")
    behind = peaks[peaks["x"] < 0.5]
    assert (behind["max_h"] == 1).all() and (behind["arrival_time"] == 0).all()
    assert last_snapshot(tmp_path)["h"].max() < 0.9
    left, fed, late = summary(tmp_path)["warnings"]
    assert "has left the mesh" in left
    assert "has brought in" in fed and "of the discharge and the pressure" in late
    assert (behind["max_thickness"] == 1).all()


def test_a_mesh_beyond_the_address_space_is_refused(tmp_path):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (3 << 29, 3 << 29))
    assert "GB are left" in run("circular_dam_break.prm", tmp_path, "Mesh/Cells=1501", status=2,
                                preexec_fn=cap).stderr


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU])
def test_a_schedulers_signal_leaves_a_checkpoint(tmp_path, number):
    process = subprocess.Popen(command("dam_break.prm", tmp_path, "Time/End time=1e5", "--quiet"),
                               preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL))
    while not (tmp_path / "solution-00000.csv").exists():
        assert process.poll() is None
        time.sleep(0.01)
    process.send_signal(number)
    assert process.wait(timeout=600) == 1 and (tmp_path / "checkpoint.vfc").exists()
