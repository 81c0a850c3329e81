"""The rules of doc/architecture.md."""

import re

from support import ROOT

PAGE = (ROOT / "doc/architecture.md").read_text()
FOLDERS = re.findall(r"^\| `(\w+)/` \|", PAGE, re.M)
BELOW_ALL = {"errors.h", "version.h"}


def layer(path):
    """The place of a file's folder in the table; the top comes last."""
    return FOLDERS.index(path.split("/")[0]) if "/" in path else len(FOLDERS)


def test_no_folder_includes_a_later_one():
    wrong, n_includes = [], 0
    for base in (ROOT / "include/viscoflume", ROOT / "source"):
        for file in filter(lambda path: path.is_file(), base.rglob("*")):
            name = str(file.relative_to(base))
            for header in re.findall(r"#include <viscoflume/(.*)>", file.read_text()):
                n_includes += 1
                if header not in BELOW_ALL and layer(header) > layer(name):
                    wrong.append(f"{name} includes {header}")
    assert n_includes > 100 and not wrong


def test_the_public_headers_are_listed_and_in_their_places():
    listed = set(re.findall(r"`(\S+\.h)`", PAGE.split("## Public headers")[1].split("\n## ")[0]))
    assert listed >= {"simulation.h", "parameters.h", "run_options.h", "errors.h", "version.h",
                      "command_line.h", "physics/state.h", "physics/relaxation_law.h",
                      "physics/exact_riemann.h"}
    for header in listed - {"version.h"}:
        assert (ROOT / "include/viscoflume" / header).exists()
