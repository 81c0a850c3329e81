"""Lets pip build the package's compiled part with CMake. doc/install.md says what that needs."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent


class CMakeBuild(build_ext):  # type: ignore[misc]  # setuptools has no types
    def build_extension(self, extension: Extension) -> None:
        build = Path(self.build_temp)
        subprocess.run(["cmake", "-S", ROOT, "-B", build, "-DVISCOFLUME_TESTS=OFF",
                        f"-DPython_EXECUTABLE={sys.executable}",
                        "-DCMAKE_REQUIRE_FIND_PACKAGE_Python=ON",
                        "-DCMAKE_REQUIRE_FIND_PACKAGE_pybind11=ON",
                        *(["-G", "Ninja"] if shutil.which("ninja") else []),
                        *shlex.split(os.environ.get("VISCOFLUME_CMAKE_OPTIONS", ""))], check=True)
        subprocess.run(["cmake", "--build", build, "--target", "viscoflume_python",
                        "--parallel", str(len(os.sched_getaffinity(0)))], check=True)
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(next(build.glob("python/viscoflume/_core*.so")), target)


setup(version=re.findall(r"viscoflume VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
      ext_modules=[Extension("viscoflume._core", [])], cmdclass={"build_ext": CMakeBuild})
