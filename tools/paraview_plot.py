"""Shows viscoflume results in ParaView.

    pvbatch paraview_plot.py RESULT [RESULT ...] --png figure.png
    pvpython paraview_plot.py RESULT [RESULT ...]
    pvbatch paraview_plot.py RESULT --peaks --png map.png
    pvbatch paraview_plot.py RESULT --inside --fields shear_stress --png section.png
    pvbatch paraview_plot.py RESULT --gauges measured.csv --png gauges.png

A RESULT is an output directory or its solution.pvd. 1D results are overlaid in plots of h, u and
sigma; a 2D result is a surface over its bed, coloured by stretch. Without a display, start it
under xvfb-run. In ParaView's own window, which passes no arguments to a script:

    VISCOFLUME_PLOT="RESULT" paraview --script=paraview_plot.py
"""

import argparse
import csv
import json
import math
import os
import re
import shlex
import sys
from pathlib import Path
from typing import Any

from paraview import simple as pv
from vtkmodules.vtkCommonCore import vtkDoubleArray
from vtkmodules.vtkCommonDataModel import vtkTable

COLOURS = [(0.0, 0.45, 0.7), (0.84, 0.37, 0.0), (0.0, 0.62, 0.45), (0.8, 0.47, 0.65), (0, 0, 0)]
TITLES = {"sigma_xx": "sigma xx", "sigma_zz": "sigma zz", "surface": "surface and bed"}

UNITS = {"max_h": "m", "max_surface": "m", "max_thickness": "m", "bed": "m", "max_speed": "m/s",
         "max_discharge": "m2/s", "max_pressure": "Pa", "arrival_time": "s"}

Curve = list[tuple[float, float]]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results", nargs="+", type=Path)
    parser.add_argument("--labels", nargs="+", help="one for each result")
    parser.add_argument("--time", type=float, help="show the nearest snapshot; default: the last")
    parser.add_argument("--png", type=Path, help="save the picture")
    parser.add_argument("--frames", type=Path, help="save each snapshot in this folder")
    parser.add_argument("--size", nargs=2, type=int, default=[1200, 800], metavar="PIXELS")
    parser.add_argument("--fields", nargs="+", help="1D: what to plot. 2D: what to colour by")
    parser.add_argument("--exaggerate", type=float, help="2D or inside: the scale of heights")
    parser.add_argument("--mesh", action="store_true", help="show cell edges in 2D, levels in 1D")
    parser.add_argument("--peaks", action="store_true", help="a map of peaks.vtu over the terrain")
    parser.add_argument("--inside", action="store_true",
                        help="with layers: the section of a 1D flow, or half of a 2D one's volume")
    parser.add_argument("--gauges", nargs="?", const="", metavar="MEASURED",
                        help="the gauges over time, against a CSV file with a column for the time "
                             "and one for each gauge, or with rows of gauge, time and value")
    arguments = parser.parse_args(shlex.split(os.environ.get("VISCOFLUME_PLOT", "")) or None)
    if arguments.labels and len(arguments.labels) != len(arguments.results):
        parser.error("give one label for each result")
    return arguments


def open_result(path: Path, inside: bool) -> Any:
    series = path / "solution.pvd" if path.is_dir() else path
    if inside:
        series = result_file(path, "layers.pvd", "Mesh/Layers above 1, and vtu among the Formats")
    if not series.is_file():
        sys.exit(f"{series} does not exist; is vtu among the run's Output/Formats?")
    reader = pv.PVDReader(FileName=str(series), registrationName=series.resolve().parent.name)
    reader.UpdatePipeline()
    return reader


def times_of(reader: Any) -> list[float]:
    times = reader.TimestepValues
    return [times] if isinstance(times, float) else list(times)


def value_range(reader: Any, field: str, times: list[float]) -> tuple[float, float]:
    ranges = []
    for time in times:
        reader.UpdatePipeline(time)
        ranges.append(reader.PointData[field].GetRange(-1 if field == "velocity" else 0))
    return min(low for low, _ in ranges), max(high for _, high in ranges)


def add_curves(view: Any, reader: Any, series: list[str], label: str, number: int) -> None:
    display = pv.Show(pv.PlotData(Input=reader), view)
    pv.SetActiveSource(None)  # or the window's Properties panel writes its own series back
    display.UseIndexForXAxis = 0
    display.XArrayName = "Points_X"
    display.SeriesVisibility = series
    colours = [COLOURS[number % len(COLOURS)], (0.4, 0.3, 0.2)]
    display.SeriesLabel = [text for pair in zip(series, [label, "bed"]) for text in pair]
    display.SeriesColor = [str(v) for name, rgb in zip(series, colours) for v in (name, *rgb)]
    display.SeriesLineThickness = [text for name in series for text in (name, "2")]


def default_fields(readers: list[Any], arguments: argparse.Namespace) -> list[str]:
    low, high = value_range(readers[0], "bed", times_of(readers[0])[:1])
    deepest = value_range(readers[0], "h", times_of(readers[0])[-1:])[1]
    bed_in_scale = 0 < high - low < 10 * deepest
    fields = ["surface" if bed_in_scale else "h", "u", "sigma_xx", "sigma_zz"]
    if arguments.mesh:
        fields.insert(2, "level")
    return [f for f in fields if any(f in reader.PointData.keys() for reader in readers)]


def labels_of(arguments: argparse.Namespace) -> list[str]:
    return arguments.labels or [path.resolve().parts[-1 if path.is_dir() else -2]
                                for path in arguments.results]


def charts(across: str, titles: list[str]) -> tuple[Any, list[Any]]:
    """A layout with a chart for each title, two in a row."""
    layout = pv.CreateLayout("viscoflume")
    places, rest = [], 0
    for rows_left in range((len(titles) + 1) // 2, 0, -1):
        row = layout.SplitVertical(rest, 1 / rows_left) if rows_left > 1 else rest
        rest = row + 1
        alone = rows_left == 1 and len(titles) % 2 == 1
        first = row if alone else layout.SplitHorizontal(row, 0.5)
        places += [first, first + 1]

    views = [pv.CreateView("XYChartView", BottomAxisTitle=across, LeftAxisTitle=title,
                           LegendFontSize=16) for title in titles]
    for view, place in zip(views, places):
        pv.AssignViewToLayout(view=view, layout=layout, hint=place)
    return layout, views


def plot_lines(readers: list[Any], arguments: argparse.Namespace) -> Any:
    fields = arguments.fields or default_fields(readers, arguments)
    labels = labels_of(arguments)
    layout, views = charts("x", [TITLES.get(field, field) for field in fields])
    for field, view in zip(fields, views):
        view.ShowLegend = len(readers) > 1 and field == fields[0]
        for number, reader in enumerate(readers):
            if field in reader.PointData.keys():
                series = [field, "bed"] if field == "surface" and number == 0 else [field]
                add_curves(view, reader, series, labels[number], number)
    return layout


def white_view(layout: Any = None, place: int = 0) -> tuple[Any, Any]:
    view = pv.CreateView("RenderView")
    view.UseColorPaletteForBackground = 0
    view.Background = [1, 1, 1]
    view.OrientationAxesVisibility = 0
    layout = layout or pv.CreateLayout("viscoflume")
    pv.AssignViewToLayout(view=view, layout=layout, hint=place)
    return layout, view


def label_axes(view: Any, titles: list[str], stretch: list[float]) -> None:
    """In the data's own units, however they are stretched."""
    axes = view.AxesGrid
    axes.Visibility, axes.DataScale, axes.GridColor = 1, stretch, [0.3, 0.3, 0.3]
    axes.AxesToLabel = 0b000111  # only the lower ones
    for letter, title in zip("XYZ", titles):
        setattr(axes, letter + "Title", f"{title}    ")
        for part in ("Title", "Label"):
            setattr(axes, f"{letter}{part}Color", [0, 0, 0])
            setattr(axes, f"{letter}{part}FontSize", 15)


def with_joined_corners(reader: Any) -> Any:
    """Each cell has its own corners in the file. Joining them closes the gaps between steps."""
    cells = pv.PointDatatoCellData(Input=reader, PassPointData=0)
    return pv.CellDatatoPointData(Input=pv.CleantoGrid(Input=cells), PassCellData=1)


def lift(display: Any, height: float) -> None:
    """ParaView 5.13 has renamed Position."""
    name = "Translation" if "Translation" in display.ListProperties() else "Position"
    setattr(display, name, [0, 0, height])


def colour_by(display: Any, view: Any, field: str, limits: tuple[float, float]) -> Any:
    pv.ColorBy(display, ("CELLS", field))
    colours = pv.GetColorTransferFunction(field)
    colours.ApplyPreset("Viridis (matplotlib)", True)
    colours.AutomaticRescaleRangeMode = "Never"
    colours.RescaleTransferFunction(*limits)
    display.SetScalarBarVisibility(view, True)
    bar = pv.GetScalarBar(colours, view)
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.AutomaticLabelFormat = 0
    bar.LabelFormat = bar.RangeLabelFormat = "%.3g" if max(-limits[0], limits[1]) < 1000 else "%.0f"
    return bar


def plot_surface(reader: Any, times: list[float], arguments: argparse.Namespace) -> Any:
    field = (arguments.fields or ["stretch" if "stretch" in reader.PointData.keys() else "h"])[0]
    x0, x1, y0, y1 = reader.GetDataInformation().GetBounds()[:4]
    extent = max(x1 - x0, y1 - y0)
    low, high = value_range(reader, "bed", times)[0], value_range(reader, "surface", times)[1]
    scale = arguments.exaggerate
    if scale is None:
        scale = max(0.15 * extent / (high - low), 1) if high > low else 1
    film = 1e-3 * value_range(reader, "h", times)[1]

    layout, view = white_view()
    joined = with_joined_corners(reader)
    wet = pv.Threshold(Input=joined, Scalars=["CELLS", "h"], LowerThreshold=film,
                       UpperThreshold=sys.float_info.max)
    displays = [pv.Show(pv.WarpByScalar(Input=source, Scalars=["POINTS", height],
                                        ScaleFactor=scale), view)
                for source, height in ((joined, "bed"), (wet, "surface"))]
    displays[0].ColorArrayName = ["POINTS", ""]
    displays[0].DiffuseColor = [0.85, 0.8, 0.7]
    lift(displays[0], -1e-3 * extent)
    colour_by(displays[1], view, field, value_range(reader, field, times))
    for display in displays if arguments.mesh else []:
        display.Representation = "Surface With Edges"
        display.EdgeColor = [0.15, 0.15, 0.15]

    focus = [(x0 + x1) / 2, (y0 + y1) / 2, scale * (2 * low + high) / 3]
    is_mountain = scale * (high - low) > 0.3 * extent  # its slope shows from the side
    way = (0, -0.01, 2.1) if scale == 0 else (0.9, -1.5, 0.8) if is_mountain else (0.6, -1.5, 1.25)
    pv.Render(view)
    view.CameraFocalPoint = view.CenterOfRotation = focus
    view.CameraPosition = [centre + extent * step for centre, step in zip(focus, way)]
    view.CameraViewUp = [0, 0, 1]
    return layout


def plot_inside(reader: Any, times: list[float], arguments: argparse.Namespace) -> Any:
    """A view for each field. Heights lie along y in a section, and along z in a volume."""
    is_volume = "v" in reader.PointData.keys()
    polymer = ["stretch"] if "stretch" in reader.PointData.keys() else []
    fields = arguments.fields or (["velocity"] if is_volume else ["u", *polymer])
    film = 1e-3 * value_range(reader, "h", times)[1]
    x0, x1, y0, y1, z0, z1 = reader.GetDataInformation().GetBounds()
    low, high = (z0, z1) if is_volume else (y0, y1)
    extent = max(x1 - x0, y1 - y0) if is_volume else x1 - x0
    width, height = arguments.size
    room = 0.15 if is_volume else 0.8 * height / len(fields) / width
    scale = arguments.exaggerate or room * extent / ((high - low) or 1)
    fluid = pv.Threshold(Input=pv.PointDatatoCellData(Input=reader), Scalars=["CELLS", "h"],
                         LowerThreshold=film, UpperThreshold=sys.float_info.max)
    if is_volume:
        fluid = pv.Clip(Input=fluid, Crinkleclip=1)
        fluid.ClipType.Origin, fluid.ClipType.Normal = [0, (y0 + y1) / 2, 0], [0, -1, 0]

    layout, rest = pv.CreateLayout("viscoflume"), 0
    for number, field in enumerate(fields):
        rows_left = len(fields) - number
        place = layout.SplitVertical(rest, 1 / rows_left) if rows_left > 1 else rest
        rest = place + 1
        view = white_view(layout, place)[1]
        stretch = [1, 1, scale] if is_volume else [1, scale, 1]
        display = pv.Show(fluid, view, Scale=stretch, Ambient=0.6, Diffuse=0.4)
        colour_by(display, view, field, value_range(reader, field, times))
        label_axes(view, ["x", "y", "z"] if is_volume else ["x", "height  ", ""], stretch)
        pv.Render(view)
        middle = scale * (low + high) / 2
        if is_volume:
            focus = [(x0 + x1) / 2 + 0.1 * extent, (y0 + 2 * y1) / 3, middle]
            way, view.CameraViewUp = (0.5, -1.3, 0.7), [0, 0, 1]
        else:
            focus, way = [(x0 + x1) / 2 + 0.03 * extent, middle, 0], (0, 0, 1)
            view.CameraParallelProjection = 1
            view.CameraParallelScale = 0.67 * extent * height / len(fields) / width
        view.CameraFocalPoint = view.CenterOfRotation = focus
        view.CameraPosition = [centre + extent * step for centre, step in zip(focus, way)]
    return layout


def result_file(result: Path, name: str, need: str) -> Path:
    file = (result if result.is_dir() else result.parent) / name
    if not file.is_file():
        sys.exit(f"{file} does not exist; it needs {need}")
    return file


def draw_lines(source: Any, view: Any, colour: list[float], height: float) -> None:
    display = pv.Show(source, view, Ambient=1, Diffuse=0, AmbientColor=colour, LineWidth=3)
    display.ColorArrayName = ["POINTS", ""]
    lift(display, height)


def round_length(most: float) -> float:
    unit = 10.0**math.floor(math.log10(most))
    return max(step * unit for step in (1, 2, 5) if step * unit <= most)


def add_coordinates(view: Any, bounds: tuple[float, ...], origin: list[float]) -> None:
    """Those of the map, from which the points of a VTU file are shifted by its origin."""
    label_axes(view, ["x, m", "y, m" + 14 * " ", ""], [1, 1, 1])
    axes = view.AxesGrid
    axes.DataPosition = [-origin[0], -origin[1], 0]
    step = round_length(max(bounds[1] - bounds[0], bounds[3] - bounds[2]) / 3)
    for letter, low, high, shift in zip("XY", bounds[::2], bounds[1::2], origin):
        marks = range(math.ceil((low + shift) / step), math.floor((high + shift) / step) + 1)
        for name, value in {"UseCustomLabels": 1, "Labels": [mark * step for mark in marks],
                            "Notation": "Fixed",
                            "Precision": max(0, -math.floor(math.log10(step)))}.items():
            setattr(axes, f"{letter}Axis{name}", value)


def add_scale_bar(view: Any, bounds: tuple[float, float, float, float]) -> None:
    """Of a round length, in the lower left corner."""
    x0, x1, y0, y1 = bounds
    length = round_length((x1 - x0) / 4)
    margin = 0.04 * min(x1 - x0, y1 - y0)
    x, y, height = x0 + margin, y0 + margin, 3e-3 * (x1 - x0)
    draw_lines(pv.Line(Point1=[x, y, 0], Point2=[x + length, y, 0]), view, [0, 0, 0], height)
    pv.Show(pv.Text(Text=f"{length:g} m"), view, TextPropMode="Billboard 3D Text", FontSize=15,
            BillboardPosition=[x + length / 2, y + margin / 3, height], Color=[0, 0, 0])


def plot_peaks(arguments: argparse.Namespace) -> Any:
    """Seen from above, where the flow has arrived, over terrain that is lit from the north-west."""
    file = result_file(arguments.results[0], "peaks.vtu", "Output/Peaks, and vtu among the Formats")
    reader = pv.XMLUnstructuredGridReader(FileName=[str(file)])
    reader.UpdatePipeline()
    field = (arguments.fields or ["max_h"])[0]
    if field not in reader.PointData.keys():
        sys.exit(f"there is no field {field}; known: {', '.join(reader.PointData.keys())}")
    x0, x1, y0, y1 = reader.GetDataInformation().GetBounds()[:4]
    if y0 == y1:
        layout, (view,) = charts("x", [field])
        add_curves(view, reader, [field], field, 0)
        return layout

    layout, view = white_view()
    joined = with_joined_corners(reader)
    slopes = pv.Gradient(Input=joined, ScalarArray=["POINTS", "bed"], ResultArrayName="slope")
    low, high = reader.PointData["bed"].GetRange(0)
    scale = arguments.exaggerate or max(0.3 * max(x1 - x0, y1 - y0) / ((high - low) or 1), 1.5)
    shade = pv.Calculator(Input=slopes, ResultArrayName="shade", Function=(
        f"(1.4 + {scale}*(slope_X - slope_Y))/(2*sqrt(1 + {scale**2}*dot(slope, slope)))"))
    ground = pv.Show(shade, view, Ambient=1, Diffuse=0)
    pv.ColorBy(ground, ("POINTS", "shade"))
    pv.GetColorTransferFunction("shade", AutomaticRescaleRangeMode="Never",
                                RGBPoints=[-0.3, 0.2, 0.2, 0.2, 1, 1, 1, 1], ColorSpace="RGB")

    reached = pv.Threshold(Input=joined, Scalars=["CELLS", "arrival_time"], LowerThreshold=0,
                           UpperThreshold=1e30)
    reached.UpdatePipeline()
    if reached.GetDataInformation().GetNumberOfCells() > 0:
        flood = pv.Show(reached, view, Ambient=1, Diffuse=0)
        lift(flood, 1e-3 * (x1 - x0))
        bar = colour_by(flood, view, field, reached.CellData[field].GetRange(0))
        bar.Title = f"{field}, {UNITS[field]}" if field in UNITS else field
    release = pv.Threshold(Input=joined, Scalars=["CELLS", "arrival_time"], LowerThreshold=-1,
                           UpperThreshold=1e-30)
    outline = pv.FeatureEdges(Input=pv.ExtractSurface(Input=release), FeatureEdges=0,
                              NonManifoldEdges=0)
    draw_lines(outline, view, [0.9, 0.1, 0.1], 2e-3 * (x1 - x0))
    add_scale_bar(view, (x0, x1, y0, y1))
    facts = json.loads(result_file(arguments.results[0], "summary.json", "a run").read_text())
    add_coordinates(view, (x0, x1, y0, y1), facts["vtu_origin"])
    pv.Render(view)
    width, height = arguments.size
    view.CameraParallelProjection = 1
    view.CameraParallelScale = 0.63 * max(y1 - y0, 1.2 * (x1 - x0) * height / width)
    middle = (x0 + x1) / 2 + 0.04 * view.CameraParallelScale * width / height  # beside the legend
    view.CameraFocalPoint = [middle, (y0 + y1) / 2, 0]
    view.CameraPosition = [middle, (y0 + y1) / 2, x1 - x0]
    view.CameraViewUp = [0, 1, 0]
    return layout


def read_rows(file: Path) -> list[list[str]]:
    """Of a table as a spreadsheet saves it. With semicolons or tabs a comma is a decimal one."""
    data = file.read_bytes()
    is_wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = data.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    lines = [line for line in re.split(r"[\r\n]+", text) if line.strip() and line[0] != "#"]
    separator = next((mark for mark in ";\t," if lines and mark in lines[-1]), " ")
    return [[field.strip().replace(",", ".") for field in row]
            for row in csv.reader(lines, delimiter=separator, skipinitialspace=True)]


def number_in(field: str) -> float:
    try:
        return float(field)
    except ValueError:
        return math.nan


def read_measurements(file: Path) -> list[Curve]:
    """A curve for each gauge, in the order of the file."""
    if not file.is_file():
        sys.exit(f"{file} does not exist")
    rows = read_rows(file)
    by_rows = bool(rows) and (rows[0][0].lower().startswith("gauge") or
                              math.isnan(number_in(rows[-1][0])))
    curves: dict[str, Curve] = {}
    for row in rows:
        time = number_in(row[1] if by_rows and len(row) > 1 else row[0])
        values = {row[0]: row[-1]} if by_rows else {str(i): v for i, v in enumerate(row[1:])}
        for name, value in values.items() if math.isfinite(time) else []:
            curve = curves.setdefault(name, [])
            curve += [(time, number_in(value))] if math.isfinite(number_in(value)) else []
    if not any(curves.values()):
        sys.exit(f"{file} holds no measurements")
    return list(curves.values())


def add_series(view: Any, curve: Curve, label: str, number: int) -> Any:
    table = vtkTable()
    for column, name in enumerate(("time", "value")):
        values = vtkDoubleArray()
        values.SetName(name)
        for point in curve:
            values.InsertNextValue(point[column])
        table.AddColumn(values)
    source = pv.TrivialProducer()
    source.GetClientSideObject().SetOutput(table)
    return pv.Show(source, view, UseIndexForXAxis=0, XArrayName="time", SeriesVisibility=["value"],
                   SeriesLabel=["value", label], SeriesLineThickness=["value", "2"],
                   SeriesColor=["value", *map(str, COLOURS[number % len(COLOURS)])])


def plot_gauges(arguments: argparse.Namespace) -> Any:
    field = (arguments.fields or ["surface"])[0]
    runs: list[dict[str, Curve]] = [{} for _ in arguments.results]
    names: dict[str, str] = {}
    for result, curves in zip(arguments.results, runs):
        with result_file(result, "gauges.csv", "Output/Gauges").open(encoding="utf-8") as file:
            for row in csv.DictReader(file):
                row["surface"] = str(float(row["bed"]) + float(row["h"]))
                if field not in row:
                    sys.exit(f"there is no field {field}; known: {', '.join(row)}")
                names[row["gauge"]] = row.get("name") or f"gauge {row['gauge']}"
                curves.setdefault(row["gauge"], []).append((float(row["time"]), float(row[field])))
    measured = read_measurements(Path(arguments.gauges)) if arguments.gauges else []
    if measured and len(measured) != len(runs[0]):
        sys.exit(f"{arguments.gauges} has {len(measured)} gauges, and the run {len(runs[0])}")

    layout, views = charts("time", [f"{field} at {names[gauge]}" for gauge in runs[0]])
    for number, (gauge, view) in enumerate(zip(runs[0], views)):
        view.ShowLegend, view.LegendLocation = number == 0, "TopLeft"
        if measured:
            end = runs[0][gauge][-1][0]
            dots = add_series(view, [p for p in measured[number] if p[0] <= end], "measured", -1)
            dots.SeriesLineStyle, dots.SeriesMarkerStyle = ["value", "0"], ["value", "4"]
        for colour, (curves, label) in enumerate(zip(runs, labels_of(arguments))):
            add_series(view, curves.get(gauge, []), label, colour)
    return layout


def show(layout: Any, picture: Path | None, size: list[int]) -> None:
    layout.SetSize(*size)
    pv.RenderAllViews()
    if picture:
        picture.parent.mkdir(parents=True, exist_ok=True)
        pv.SaveScreenshot(str(picture), layout, ImageResolution=size)


def plot_snapshots(arguments: argparse.Namespace) -> Any:
    readers = [open_result(path, arguments.inside) for path in arguments.results]
    for field in arguments.fields or []:
        if not any(field in reader.PointData.keys() for reader in readers):
            sys.exit(f"there is no field {field}; known: {', '.join(readers[0].PointData.keys())}")
    times = times_of(readers[0])
    shown = times[-1]
    if arguments.time is not None:
        shown = min((abs(time - arguments.time), time) for time in times)[1]

    if arguments.inside:
        layout = plot_inside(readers[0], times if arguments.frames else [shown], arguments)
    elif not any("v" in reader.PointData.keys() for reader in readers):
        layout = plot_lines(readers, arguments)
    elif len(readers) == 1:
        layout = plot_surface(readers[0], times if arguments.frames else [shown], arguments)
    else:
        sys.exit("only 1D results can be overlaid")
    scene = pv.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    for number, time in enumerate(times if arguments.frames else []):
        scene.AnimationTime = time
        show(layout, arguments.frames / f"frame-{number:05}.png", arguments.size)
    scene.AnimationTime = shown
    return layout


def main() -> None:
    arguments = parse_arguments()
    plot = plot_snapshots if arguments.gauges is None else plot_gauges
    show((plot_peaks if arguments.peaks else plot)(arguments), arguments.png, arguments.size)
    if not (arguments.png or arguments.frames or "VISCOFLUME_PLOT" in os.environ):
        pv.Interact()


if __name__ in ("__main__", "__vtkconsole__"):
    main()
