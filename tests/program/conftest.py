import pytest
from support import run


@pytest.fixture
def launch(tmp_path):
    """Runs a case whose mesh is a raster, into tmp_path/out."""
    (tmp_path / "case.prm").write_text(
        "set Dimension = 2\nsubsection Mesh\nset From bed = true\nend\n"
        "subsection Initial state\nset Depth = 1\nend\n"
        "subsection Time\nset End time = 0\nend\n")

    def go(bed, *changes, **options):
        return run(tmp_path / "case.prm", tmp_path / "out", f"Bed/File={bed}", *changes, **options)
    return go
