"""Optional dependencies."""

import importlib
from types import ModuleType

from ..errors import MissingExtraError

_EXTRAS = {
    "matplotlib": ("plot", "matplotlib"),
    "mpl_toolkits": ("plot", "matplotlib"),
    "plotly": ("explore", "plotly"),
    "openpyxl": ("excel", "openpyxl"),
    "pyarrow": ("parquet", "pyarrow"),
    "PIL": ("images", "pillow"),
    "tifffile": ("images", "tifffile imagecodecs"),
    "imagecodecs": ("images", "imagecodecs"),
    "pyogrio": ("maps", "pyogrio"),
    "pyproj": ("maps", "pyproj"),
    "shapely": ("regions", "shapely"),
    "distributed": ("dask", "distributed"),
}


def require(module: str) -> ModuleType:
    """Import an extra's module, or say how to install it."""
    extra, package = _EXTRAS[module.partition(".")[0]]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        message = (
            f"this needs {package.split()[0]}, from the extra [{extra}]; to install it, run: pip install {package}"
        )
        raise MissingExtraError(message) from error
