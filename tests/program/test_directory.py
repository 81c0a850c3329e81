"""A run replaces and removes only what a run has written, and never what it reads."""

import shutil
import signal
import subprocess
import time

import pytest
import viscoflume
from support import CASES, PROGRAM, command, run, summary, table

DAM = "dam_break.prm"
HEAP = ["circular_dam_break.prm", "Mesh/Cells=8", "Output/Formats=csv, vtu, tif",
        "Output/Peaks=true", "Output/Gauges=0.5, 0.5", "Output/Sections=0.6, 0, 0.6, 1"]
NAMES = ["history.csv", "gauges.csv", "gauge_peaks.csv", "sections.csv", "peaks.csv", "peaks.tif",
         "peaks.vtu", "summary.json", "solution.pvd", "solution-00001.csv", "solution-00001.vtu",
         "solution-00001.tif", "solution-00001.csv.part", "parameters.prm"]


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


def refusal(case, folder, *changes, **options):
    """The message of a run that must leave the folder as it was."""
    before = contents(folder)
    message = run(case, folder, *changes, status=2, **options).stderr
    assert contents(folder) == before
    return message


def as_released(folder):
    """As release 0.3 left it, which kept no record."""
    (folder / ".viscoflume.json").unlink()
    text = (folder / "parameters.prm").read_text().partition("\n")[2]
    (folder / "parameters.prm").write_text(f"# As used by viscoflume 0.3.0\n{text}")


@pytest.mark.parametrize("name", NAMES)
def test_a_file_of_the_users_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert f"{name}, which no run has written" in refusal(HEAP[0], tmp_path, *HEAP[1:],
                                                          "--overwrite")


@pytest.mark.parametrize("released", [False, True])
def test_a_fresh_run_removes_stale_results_and_nothing_else(tmp_path, released):
    run(HEAP[0], tmp_path, *HEAP[1:], "Output/Interval=0.01")
    if released:
        as_released(tmp_path)
    mine = ["solution-notes.csv", "sections.csv", "peaks.tif", "exact-00000.csv", "layers.pvd",
            "solution-00002.vtu"]
    for name in mine:
        (tmp_path / name).write_text("mine")
    for _ in range(2):
        run(DAM, tmp_path, "Output/Formats=csv")
        assert set(contents(tmp_path)) == {*mine, "history.csv", "parameters.prm", "summary.json",
                                           "solution-00000.csv", "solution-00001.csv",
                                           ".viscoflume.json"}
        assert all(contents(tmp_path)[name] == b"mine" for name in mine)
    with pytest.raises(viscoflume.InputError, match="Output/Sections"):
        viscoflume.load(tmp_path).sections


def test_a_result_that_was_edited_is_the_users(tmp_path):
    run(DAM, tmp_path / "first")
    out = shutil.copytree(tmp_path / "first", tmp_path / "copy", copy_function=shutil.copyfile)
    run(DAM, out)
    (out / "history.csv").write_text((out / "history.csv").read_text() + "my note\n")
    assert "has been changed since a run wrote it" in refusal(DAM, out)


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_input_that_is_in_the_way_is_refused(tmp_path, ranks):
    out = tmp_path / "out"
    run(HEAP[0], out, *HEAP[1:])
    (tmp_path / "link.tif").symlink_to(out / "solution-00001.tif")
    for changes in ([f"Bed/File={out}/solution-00001.tif[surface]", "Output/Formats=tif"],
                    [f"Bed/File={tmp_path}/link.tif[surface]"],
                    [f"Data=q: {out}/../out/history.csv[mass]"],
                    [f"Output/Gauges={out}/gauge_peaks.csv"]):
        assert "The run reads" in refusal(HEAP[0], out, "Mesh/Cells=8", *changes, ranks=ranks)
    (tmp_path / "more.prm").write_text("include out/parameters.prm\n")
    assert "The run reads" in refusal(tmp_path / "more.prm", out, ranks=ranks)


def test_the_files_of_a_killed_run_are_still_its_own(tmp_path):
    with subprocess.Popen(command(DAM, tmp_path, "Time/End time=1e3", "Output/Interval=0.1",
                                  "--quiet")) as process:
        while not (tmp_path / "solution-00005.csv").exists():
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(signal.SIGKILL)
    run(DAM, tmp_path)
    assert len(list(tmp_path.glob("solution-*"))) == 4


@pytest.mark.parametrize("released", [False, True])
def test_a_run_repeats_and_goes_on_from_its_own_parameters(tmp_path, released):
    run(DAM, tmp_path, "Output/Checkpoint interval=1")
    if released:
        as_released(tmp_path)
    saved = tmp_path / "parameters.prm"
    before = saved.read_bytes()
    run(saved, tmp_path, "--overwrite")
    assert saved.read_bytes() == before
    assert "The run reads" in refusal(saved, tmp_path, "--overwrite", "Mesh/Cells=8")
    run(saved, tmp_path, "--resume", "Time/End time=0.2")
    assert table(tmp_path / "history.csv")["time"][[0, -1]].tolist() == [0, 0.2]


@pytest.mark.parametrize("folder, output", [("plain", "plain/out"), ("run #2", "run #2/out"),
                                            ("run #2", "out"), ("a;b #3", "out #4")])
def test_the_saved_parameters_repeat_the_run(tmp_path, folder, output):
    (tmp_path / folder).mkdir()
    (tmp_path / folder / "bed.csv").write_text("x,z (cm)\n0,0\n1,0.05\n")
    (tmp_path / folder / "case.prm").write_text(
        f"include {CASES / DAM}\nset Data = q: bed.csv[z] as is  # not \"in SI\"\n"
        "subsection Bed\nset File = bed.csv\nend\nsubsection Sources\nset Rate = q(t)\nend\n"
        "subsection Output\nset Gauges = gauges.csv\nend\n")
    (tmp_path / folder / "gauges.csv").write_text("0.5\n")
    run(tmp_path / folder / "case.prm", output, cwd=tmp_path)
    first = shutil.move(tmp_path / output, tmp_path / "first")
    subprocess.run([PROGRAM, first / "parameters.prm"], cwd=tmp_path, check=True)
    assert summary(first)["source_inflow"] == pytest.approx(0.05 * 0.1**2 / 2)
    for name in ("solution-00001.csv", "gauges.csv", "parameters.prm"):
        assert (first / name).read_bytes() == (tmp_path / output / name).read_bytes()
