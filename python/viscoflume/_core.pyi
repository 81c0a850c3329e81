from typing import Any, Sequence

from numpy.typing import NDArray

_Changes = Sequence[tuple[str, bytes]]

version: str

def start() -> None: ...
def run(file: bytes, changes: _Changes, write_files: bool, resume: bool, overwrite: bool,
        /) -> tuple[str, dict[str, dict[str, NDArray[Any]]], str]: ...
def resolution(file: bytes, changes: _Changes, /) -> dict[str, Any]: ...
def write_raster(file: bytes, name: str, values: NDArray[Any], corner: Sequence[float],
                 spacing: Sequence[float], system: str, /) -> None: ...
