"""Shows viscoflume results in ParaView.

    pvbatch paraview_plot.py RESULT [RESULT ...] --png figure.png
    pvpython paraview_plot.py RESULT [RESULT ...]

A RESULT is an output directory or its solution.pvd. 1D results are overlaid in plots of h, u and
sigma; a 2D result is a surface over its bed, coloured by stretch. Without a display, start it
under xvfb-run. In ParaView's own window, which passes no arguments to a script:

    VISCOFLUME_PLOT="RESULT" paraview --script=paraview_plot.py
"""

import argparse
import os
import shlex
import sys
from pathlib import Path
from typing import Any

from paraview import simple as pv

COLOURS = [(0.0, 0.45, 0.7), (0.84, 0.37, 0.0), (0.0, 0.62, 0.45), (0.8, 0.47, 0.65), (0, 0, 0)]
TITLES = {"sigma_xx": "sigma xx", "sigma_zz": "sigma zz", "surface": "surface and bed"}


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
    parser.add_argument("--exaggerate", type=float, help="2D: the scale of heights")
    parser.add_argument("--mesh", action="store_true", help="show cell edges in 2D, levels in 1D")
    arguments = parser.parse_args(shlex.split(os.environ.get("VISCOFLUME_PLOT", "")) or None)
    if arguments.labels and len(arguments.labels) != len(arguments.results):
        parser.error("give one label for each result")
    return arguments


def open_result(path: Path) -> Any:
    series = path / "solution.pvd" if path.is_dir() else path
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


def plot_lines(readers: list[Any], arguments: argparse.Namespace) -> Any:
    """One chart a field, two in a row."""
    fields = arguments.fields or default_fields(readers, arguments)
    labels = arguments.labels or [path.resolve().parts[-1 if path.is_dir() else -2]
                                  for path in arguments.results]
    layout = pv.CreateLayout("viscoflume")
    places, rest = [], 0
    for rows_left in range((len(fields) + 1) // 2, 0, -1):
        row = layout.SplitVertical(rest, 1 / rows_left) if rows_left > 1 else rest
        rest = row + 1
        alone = rows_left == 1 and len(fields) % 2 == 1
        first = row if alone else layout.SplitHorizontal(row, 0.5)
        places += [first, first + 1]

    for field, place in zip(fields, places):
        view = pv.CreateView("XYChartView")
        view.BottomAxisTitle = "x"
        view.LeftAxisTitle = TITLES.get(field, field)
        view.ShowLegend = len(readers) > 1 and field == fields[0]
        view.LegendFontSize = 16
        pv.AssignViewToLayout(view=view, layout=layout, hint=place)
        for number, reader in enumerate(readers):
            if field in reader.PointData.keys():
                series = [field, "bed"] if field == "surface" and number == 0 else [field]
                add_curves(view, reader, series, labels[number], number)
    return layout


def plot_surface(reader: Any, times: list[float], arguments: argparse.Namespace) -> Any:
    field = (arguments.fields or ["stretch" if "stretch" in reader.PointData.keys() else "h"])[0]
    x0, x1, y0, y1 = reader.GetDataInformation().GetBounds()[:4]
    extent = max(x1 - x0, y1 - y0)
    low, high = value_range(reader, "bed", times)[0], value_range(reader, "surface", times)[1]
    scale = arguments.exaggerate
    if scale is None:
        scale = 0.15 * extent / (high - low) if high > low else 1
    film = 1e-3 * value_range(reader, "h", times)[1]

    view = pv.CreateView("RenderView")
    view.UseColorPaletteForBackground = 0
    view.Background = [1, 1, 1]
    view.OrientationAxesVisibility = 0
    layout = pv.CreateLayout("viscoflume")
    pv.AssignViewToLayout(view=view, layout=layout, hint=0)

    # Each cell has its own corners in the file. Joining them closes the gaps between the steps.
    cells = pv.PointDatatoCellData(Input=reader, PassPointData=0)
    joined = pv.CellDatatoPointData(Input=pv.CleantoGrid(Input=cells), PassCellData=1)
    wet = pv.Threshold(Input=joined, Scalars=["CELLS", "h"], LowerThreshold=film,
                       UpperThreshold=sys.float_info.max)
    displays = [pv.Show(pv.WarpByScalar(Input=source, Scalars=["POINTS", height],
                                        ScaleFactor=scale), view)
                for source, height in ((joined, "bed"), (wet, "surface"))]
    displays[0].ColorArrayName = ["POINTS", ""]
    displays[0].DiffuseColor = [0.85, 0.8, 0.7]
    displays[0].Position = [0, 0, -1e-3 * extent]
    pv.ColorBy(displays[1], ("CELLS", field))
    colours = pv.GetColorTransferFunction(field)
    colours.ApplyPreset("Viridis (matplotlib)", True)
    colours.AutomaticRescaleRangeMode = "Never"
    colours.RescaleTransferFunction(*value_range(reader, field, times))
    displays[1].SetScalarBarVisibility(view, True)
    bar = pv.GetScalarBar(colours, view)
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.AutomaticLabelFormat = 0
    bar.LabelFormat = bar.RangeLabelFormat = "%.3g"
    for display in displays if arguments.mesh else []:
        display.Representation = "Surface With Edges"
        display.EdgeColor = [0.15, 0.15, 0.15]

    focus = [(x0 + x1) / 2, (y0 + y1) / 2, scale * (2 * low + high) / 3]
    way = (0, -0.01, 2.1) if scale == 0 else (0.6, -1.5, 1.25)
    pv.Render(view)
    view.CameraFocalPoint = view.CenterOfRotation = focus
    view.CameraPosition = [centre + extent * step for centre, step in zip(focus, way)]
    view.CameraViewUp = [0, 0, 1]
    return layout


def main() -> None:
    arguments = parse_arguments()
    readers = [open_result(path) for path in arguments.results]
    for field in arguments.fields or []:
        if not any(field in reader.PointData.keys() for reader in readers):
            sys.exit(f"there is no field {field}; known: {', '.join(readers[0].PointData.keys())}")
    times = times_of(readers[0])
    shown = times[-1]
    if arguments.time is not None:
        shown = min((abs(time - arguments.time), time) for time in times)[1]

    if not any("v" in reader.PointData.keys() for reader in readers):
        layout = plot_lines(readers, arguments)
    elif len(readers) == 1:
        layout = plot_surface(readers[0], times if arguments.frames else [shown], arguments)
    else:
        sys.exit("only 1D results can be overlaid")
    layout.SetSize(*arguments.size)
    scene = pv.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()

    def show(time: float, picture: Path | None) -> None:
        scene.AnimationTime = time
        pv.RenderAllViews()
        if picture:
            picture.parent.mkdir(parents=True, exist_ok=True)
            pv.SaveScreenshot(str(picture), layout, ImageResolution=arguments.size)

    for number, time in enumerate(times if arguments.frames else []):
        show(time, arguments.frames / f"frame-{number:05}.png")
    show(shown, arguments.png)
    if not (arguments.png or arguments.frames or "VISCOFLUME_PLOT" in os.environ):
        pv.Interact()


if __name__ in ("__main__", "__vtkconsole__"):
    main()
