"""NumPy, MATLAB, WAV, HDF5, NetCDF and EDF files, each through its own library."""

import io
import struct
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lagwise.tables.formats import extra, matlab, reading
from lagwise.tables.formats.arrays import Array, to_grid
from lagwise.tables.formats.frames import read_frame
from lagwise.tables.grid import Grid
from lagwise.tables.limits import check_shape
from lagwise.tables.options import Options
from lagwise.tables.stated import Stated

_FILLS = ("_FillValue", "missing_value")


def read_npy(data: bytes, options: Options) -> Grid:
    """An array of one or two dimensions, or one with named fields. Pickles are never loaded."""
    with reading("array", "copy it again. If it holds objects, save plain numbers instead"):
        array = np.load(io.BytesIO(data), allow_pickle=False)
    return to_grid([Array.of("", array)], {}, options)


def read_npz(data: bytes, options: Options) -> Grid:
    """The arrays of `numpy.savez`, but for any pickled ones."""
    content = {}
    with reading(".npz file"), np.load(io.BytesIO(data), allow_pickle=False) as file:
        for name in file.files:
            try:
                content[name] = file[name]
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
    return _from_nested(content, options)


def read_matlab(data: bytes, options: Options) -> Grid:
    """Variables, and those inside structs and cells. Version 7.3 is HDF5."""
    from scipy.io import loadmat

    with reading("MATLAB file"):
        if 0 not in data[:4]:  # version 4 opens with zeros, and has no tags
            matlab.check(data)
        content = loadmat(io.BytesIO(data), simplify_cells=True)
    return _from_nested({k: v for k, v in content.items() if not k.startswith("__")}, options)


def read_wav(data: bytes, options: Options) -> Grid:
    """The samples as they are stored, unscaled."""
    from scipy.io import wavfile

    with reading("WAV file"):
        rate, samples = wavfile.read(io.BytesIO(data))
        order = ">" if data.startswith(b"RIFX") else "<"
        channels, block = struct.unpack_from(f"{order}H8xH", data, data.index(b"fmt ") + 10)
        samples = samples.reshape(len(samples), channels).astype(samples.dtype.newbyteorder("="))
        if samples.dtype.kind == "i":  # SciPy puts 24 bits at the top of 32
            samples >>= 8 * (samples.itemsize - block // channels)
    check_shape(*samples.shape)
    titles = [f"channel {number + 1}" for number in range(channels)]
    grid = read_frame(pd.DataFrame(samples, columns=titles))
    return replace(grid, stated=Stated(1 / rate, rate=rate) if rate else Stated(), timeless=True)


def read_hdf5(data: bytes, options: Options) -> Grid:
    """Datasets, with their attributes and those of the groups above them."""
    h5py = extra("HDF5", "h5py")

    def holds_text(dataset: Any) -> bool:
        return bool(dataset.ndim == 1 and h5py.check_string_dtype(dataset.dtype))

    with reading("HDF5 file"):
        file = h5py.File(io.BytesIO(data), "r")
    with file:
        with reading("HDF5 file"):
            # Links are not followed, and data that lie in other files are left there.
            nodes, arrays, settings = {"": file}, [], dict[str, Any]()
            file.visititems(lambda path, node: nodes.update({path: node}))
            attributes = {name for node in nodes.values() for name in node.attrs}
            is_netcdf = {"DIMENSION_LIST", "_Netcdf4Dimid"} <= attributes
            for path, node in nodes.items():
                own = _single_values(node.attrs)
                if not isinstance(node, h5py.Dataset):
                    settings |= {f"{path}/{name}".lstrip("/"): v for name, v in own.items()}
                elif node.is_virtual or node.external:
                    is_netcdf = False
                elif path.startswith("#") or own.get("MATLAB_class") == "char" or not node.size:
                    continue
                elif node.size == 1:
                    settings |= _single_values({path: node[()]})
                elif node.dtype.kind in "biuf" or node.dtype.names or holds_text(node):
                    own = {name: value for name, value in own.items() if name not in _FILLS}
                    load = partial(_dataset, node)
                    arrays.append(Array(path, node.shape, load, None, node.dtype.names or (), own))
        return read_netcdf(data, options) if is_netcdf else to_grid(arrays, settings, options)


def read_netcdf(data: bytes, options: Options) -> Grid:
    """Variables, scaled and dated as their attributes say."""
    is_classic = data.startswith(b"CDF")
    xarray = extra("NetCDF", "xarray", *(() if is_classic else ("h5netcdf", "h5py")))
    engine, notes = "scipy" if is_classic else "h5netcdf", []
    opened = partial(xarray.open_dataset, engine=engine, decode_timedelta=False)
    with reading("NetCDF file"):
        try:
            dataset = opened(io.BytesIO(data))
        except ValueError:
            dataset = opened(io.BytesIO(data), decode_times=False)
            notes.append("The file's calendar gives no ordinary dates, so its times are numbers.")
    with dataset:
        variables = {
            str(name): variable.squeeze(drop=True)
            for name, variable in dataset.data_vars.items()
            if variable.dtype.kind in "biufM" and not str(name).endswith(("_bnds", "_bounds"))
        }
        arrays = [
            Array(name, one.shape, partial(_variable, one), one.dims, (), _single_values(one.attrs))
            for name, one in variables.items()
            if one.ndim
        ]
        single = {name: one.values for name, one in variables.items() if not one.ndim}
        return to_grid(arrays, _single_values({**dataset.attrs, **single}), options, notes)


def read_edf(data: bytes, options: Options) -> Grid:
    """The signals of an EDF or BDF recording, in their physical units."""
    edfio = extra("EDF", "edfio")
    with reading("EDF file"):
        read = edfio.read_bdf if data.startswith(b"\xff") else edfio.read_edf
        recording = read(data, header_encoding="latin-1")
        arrays = [
            Array(
                signal.label.replace("/", " "),
                (recording.num_data_records * signal.samples_per_data_record,),
                partial(getattr, signal, "data"),
                family=signal.sampling_frequency,
                settings={"fs": signal.sampling_frequency},
            )
            for signal in recording.signals
        ]
        is_broken = recording.reserved.endswith("+D") and not recording.is_continuous
    notes = ["The recording was interrupted, and its stretches were joined end to end."] * is_broken
    return replace(to_grid(arrays, {}, options, notes), timeless=True)


def _from_nested(content: Mapping[str, Any], options: Options) -> Grid:
    leaves = dict(_leaves(content, ""))
    arrays = [
        Array.of(path, value)
        for path, value in leaves.items()
        if isinstance(value, np.ndarray) and value.size > 1
    ]
    return to_grid(arrays, _single_values(leaves), options)


def _leaves(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        value = list(value.flat)
    if isinstance(value, list | Mapping):
        for name, inner in enumerate(value, 1) if isinstance(value, list) else value.items():
            yield from _leaves(inner, f"{path}/{name}".lstrip("/"))
    else:
        yield path, value


def _single_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """The numbers and texts among `values`."""
    arrays = {name: np.asarray(values[name]) for name in values}
    # A single-precision 0.004 is read as it was typed.
    single = {
        name: a.flat[0] for name, a in arrays.items() if a.size == 1 and a.dtype.kind in "iufSU"
    }
    return {k: v.decode("latin-1") if isinstance(v, bytes) else str(v) for k, v in single.items()}


def _dataset(dataset: Any) -> np.ndarray:
    if dataset.dtype.kind in "SO":
        return dataset.asstr(errors="replace")[()]
    fills = [dataset.attrs[name] for name in _FILLS if name in _single_values(dataset.attrs)]
    values = dataset[()]
    return np.where(np.isin(values, fills), np.nan, values) if fills else values


def _variable(variable: Any) -> Any:
    """A variable with its time, or else its longest dimension, as the index."""
    if variable.ndim > 2:
        return variable.to_numpy()
    along = max(
        variable.dims, key=lambda name: (variable[name].dtype.kind == "M", variable.sizes[name])
    )
    table = variable.transpose(along, ...).to_pandas()
    if along not in variable.coords:
        table = table.reset_index(drop=True)
    return table if variable.ndim == 1 else table.rename(columns=lambda c: f"{variable.name}[{c}]")
