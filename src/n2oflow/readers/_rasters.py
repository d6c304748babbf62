"""GeoTIFFs and ASCII grids, on a grid whose metres are true."""

import math
import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio import warp
from rasterio.crs import CRS
from rasterio.enums import Resampling
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from n2oflow.common._errors import InputError, listed
from n2oflow.common._files import MAX_BYTES, decode, find_files, read_bytes
from n2oflow.common._findings import notice
from n2oflow.common._grid import DEGREES, Grid
from n2oflow.common._reads import note_input
from n2oflow.readers._folder import StudyFolder
from n2oflow.study._landscape import MapFile

MAX_CELLS = 400_000_000  # over all bands. A whole Landsat scene of six bands has 380 million
_DISTORTION = 0.01
_GRID_HEADER = re.compile(rb"(?i)(?:\s*(?:ncols|nrows|[xy]ll\w+|cellsize|d[xy]|nodata_value)\s+\S+)*")
_NO_NUMBER = re.compile(rb"[^\s\d.,eE+\-nNaA]|(?<![nN])[aA]|[nN][aA](?![nN])|(?<!\S)[nN](?![aA])|(?<!\S)[-.,](?!\S)")
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def is_raster(path: Path) -> str | None:
    """GDAL's driver. Only these two are allowed, as some other formats can point at other files or at servers."""
    try:
        with path.open("rb") as stream:
            head = stream.read(200)
    except OSError as error:
        raise InputError(f"{path.name} cannot be opened: {error.strerror}.") from None
    if head.startswith(_TIFF):
        return "GTiff"
    text = head.lower().replace(b"\0", b"")  # UTF-16 too
    return "AAIGrid" if b"ncols" in text else None


def one_file(study: StudyFolder, file: MapFile) -> tuple[Path, str]:
    names = find_files(study.folder, file.path)
    if len(names) > 1:
        raise InputError(f"{listed(names)}: expected one file. Join tiles into one first.")
    return study.folder / names[0], names[0]


def _bands(raster: rasterio.DatasetReader) -> Iterator[NDArray[np.float32]]:
    for band, meaning in zip(raster.indexes, raster.colorinterp, strict=True):
        if meaning.name == "alpha":
            continue
        values = raster.read(band, out_dtype="float32")
        values[(raster.read_masks(band) == 0) | np.isinf(values)] = np.nan
        scale, offset = raster.scales[band - 1], raster.offsets[band - 1]
        yield values if (scale, offset) == (1, 0) else values * scale + offset


def _refuse_unlikely_place(transform: rasterio.Affine, crs: CRS | None, name: str) -> None:
    width, west, north = transform.a, transform.c, transform.f
    on_the_globe = abs(west) <= 360 and abs(north) <= 90
    if crs is None and abs(width) < 0.02 and on_the_globe:
        raise InputError(f"{name} has cells of {width:.2g}, which look like degrees. Set its crs to EPSG:4326.")
    far_off_the_globe = abs(west) > 361 or abs(north) > 91
    if crs and crs.is_geographic and far_off_the_globe:
        raise InputError(f"{name} is said to be in degrees, but starts at {west:g}, {north:g}.")


def crs_of(own: CRS | None, stated: str | None, name: str) -> CRS | None:
    """The file's coordinate system, or else the study's word for it. None is a local survey in metres."""
    if own and not (own.is_geographic or own.is_projected):
        own = None
    if stated is None and own is None:
        raise InputError(
            f"{name} does not say what its coordinates are, and degrees must not be taken for metres. "
            f'In study.yaml write {{path: "{name}", crs: metres}} for a survey in metres, or crs: EPSG:4326 for '
            "degrees, or the code of its projection."
        )
    if stated is None:
        return own
    local = stated.casefold() in ("metres", "meters", "m")
    code = stated.upper().removeprefix("EPSG:").strip()
    try:
        with rasterio.Env():
            crs = None if local else CRS.from_epsg(int(code))
    except (CRSError, ValueError, OverflowError):
        raise InputError(
            f'study.yaml: the crs of {name} is "{stated}". Expected metres, or a code such as EPSG:32613.'
        ) from None
    if own and (own.is_geographic if local else own.to_epsg() not in (None, int(code))):
        raise InputError(f"{name} says that it is in {own.to_string()[:60]}, but study.yaml says {stated}.")
    return own or crs


@contextmanager
def _plain_grid(path: Path, name: str) -> Iterator[Path]:
    """An ASCII grid as GDAL needs it. GDAL would read a word among the numbers as 0."""
    data = read_bytes(path, name, MAX_BYTES)
    plain = data if data.isascii() and b"\0" not in data else decode(data, name).encode()
    start = _GRID_HEADER.match(plain).end()  # type: ignore[union-attr]
    word = _NO_NUMBER.search(plain, start)
    if word:
        row = plain.count(b"\n", 0, word.start()) + 1
        raise InputError(f"{name}, row {row}: there is a cell that is no number. Write a hole as the NODATA_value.")
    if plain is data:
        yield path.resolve()
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "grid.asc"
        copy.write_bytes(plain)
        if path.with_suffix(".prj").is_file():
            shutil.copy(path.with_suffix(".prj"), copy.with_suffix(".prj"))
        yield copy


@contextmanager
def _opened(path: Path, name: str) -> Iterator[Any]:
    driver = is_raster(path)
    if driver is None:
        raise InputError(f"{name} is not a GeoTIFF or an ESRI ASCII grid. Export it as one of them.")
    note_input(path)
    try:
        source = _plain_grid(path, name) if driver == "AAIGrid" else nullcontext(path.resolve())
        with warnings.catch_warnings(), source as plain:
            warnings.simplefilter("error", NotGeoreferencedWarning)
            with rasterio.open(plain, driver=driver) as file:
                yield file
    except NotGeoreferencedWarning:
        raise InputError(f"{name} is a plain picture, with no cell size. Export it as a GeoTIFF.") from None
    except RasterioError as error:
        raise InputError(f"{name} is damaged or cut short ({error.__cause__ or error}). Copy it again.") from None


def _within_limit(cells: float, name: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"{name} has {cells:,.0f} cells. The limit is {MAX_CELLS:,}: clip it, or make its cells larger."
        )


def read_bands(study: StudyFolder, file: MapFile) -> Grid:
    """Band × row × column as they are in the files, with NaN for no data."""
    names = find_files(study.folder, file.path)
    bands: list[NDArray[np.float32]] = []
    grids = []
    for name in names:
        with _opened(study.folder / name, name) as raster:
            _within_limit((len(bands) + raster.count) * raster.width * raster.height, name)
            grids.append((raster.shape, raster.transform, crs_of(raster.crs, file.crs, name)))
            if grids[-1] != grids[0]:
                raise InputError(f"{name} is not on the grid of {names[0]}. Expected bands of one image.")
            if raster.transform.b or raster.transform.d:
                raise InputError(f"{name} has a rotated grid. Export it with north up.")
            bands += _bands(raster)
    _, transform, crs = grids[0]
    if not np.isfinite(bands[0]).any():
        raise InputError(f"{names[0]} has no data in any cell.")
    _refuse_unlikely_place(transform, crs, names[0])
    values = bands[0][None] if len(bands) == 1 else np.stack(bands)  # one band needs no copy
    return Grid(values, transform, crs, file_crs=crs)


def read_band(study: StudyFolder, file: MapFile) -> Grid:
    _, name = one_file(study, file)
    grid = read_bands(study, file)
    if len(grid.values) > 1:
        raise InputError(f"{name} has {len(grid.values)} bands. Expected one, of numbers and not of colours.")
    return grid.holding(grid.values[0])


def onto(grid: Grid, target: Grid, resampling: str = "nearest") -> Grid:
    """The values of `grid` in the cells of `target`."""
    values = np.full((*grid.values.shape[:-2], *target.shape), np.nan, np.float32)
    # Without a coordinate system, any will do that is the same on both sides.
    source, into = (grid.crs, target.crs) if grid.crs and target.crs else (CRS.from_epsg(3857),) * 2
    warp.reproject(
        grid.values,
        values,
        src_transform=grid.transform,
        src_crs=source,
        src_nodata=np.nan,
        dst_transform=target.transform,
        dst_crs=into,
        dst_nodata=np.nan,
        resampling=Resampling[resampling],
    )
    return replace(target, values=values, file_crs=grid.file_crs)


def _blank(height: int, width: int, transform: Any, crs: CRS | None) -> Grid:
    return Grid(np.broadcast_to(np.nan, (height, width)), transform, crs)


def in_true_metres(grid: Grid, name: str, resampling: str = "nearest") -> Grid:
    """Reproject a grid in degrees, or one whose metres are more than 1 % off, as Web Mercator's are."""
    if grid.crs is None:
        return grid
    height, width = grid.shape
    cell = grid.transform
    # The middle of the grid, and the points one cell to its east and to its south.
    x = cell.c + cell.a * (width / 2 + np.array([0, 1, 0]))
    y = cell.f + cell.e * (height / 2 + np.array([0, 0, 1]))
    (longitude,), (latitude,) = warp.transform(grid.crs, DEGREES, x[:1], y[:1])
    local = CRS.from_dict(proj="laea", lat_0=round(latitude, 4), lon_0=round(longitude, 4), datum="WGS84", units="m")
    corners = np.array(warp.transform(grid.crs, local, x, y))
    true_m = np.hypot(*(corners[:, 1:] - corners[:, :1]))
    if grid.crs.is_projected and np.allclose(grid.cell_m, true_m, rtol=_DISTORTION, atol=0):
        return grid
    bounds = rasterio.transform.array_bounds(height, width, cell)
    west, south, east, north = warp.transform_bounds(grid.crs, local, *bounds)
    size = float(f"{np.sqrt(true_m.prod()):.3g}")
    rows = math.ceil(abs(north - south) / size)
    columns = math.ceil(abs(east - west) / size)
    n_bands = grid.values.size / (height * width)
    _within_limit(rows * columns * n_bands, name)
    cause = "is in degrees" if grid.crs.is_geographic else "is in a projection that distorts lengths"
    notice(
        "map_reprojected",
        name,
        f"it {cause}. It was reprojected to an equal-area grid of {size:g} m, centred on itself.",
    )
    corner = rasterio.Affine(size, 0, min(west, east), 0, -size, max(south, north))
    return onto(grid, _blank(rows, columns, corner, local), resampling)


def coarser(grid: Grid, cell_m: float, name: str) -> Grid:
    """Averaged to a larger cell."""
    across, down = cell_m / np.array(grid.cell_m)
    if min(across, down) < 0.999:
        raise InputError(
            f"study.yaml: cell_m is {cell_m:g}, but the cells of {name} are {max(grid.cell_m):g} m already."
        )
    height, width = grid.shape
    rows = max(int(height / down + 1e-6), 1)
    columns = max(int(width / across + 1e-6), 1)
    old = grid.transform
    new = rasterio.Affine(old.a * across, 0, old.c, 0, old.e * down, old.f)
    return onto(grid, _blank(rows, columns, new, grid.crs), "average")
