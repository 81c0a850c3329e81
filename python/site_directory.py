"""Prints where Python looks for packages under the given prefix, from that prefix."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1]).absolute()
known = [Path(folder) for folder in site.getsitepackages()]
usual = prefix / "lib" / "python{}.{}".format(*sys.version_info) / "site-packages"
print(next((folder for folder in known if prefix / "lib" in folder.parents),
           usual).relative_to(prefix))
