"""Reads tables back as an astronomer would. Answers one line of JSON for each that it is given."""

import csv
import json
import sys
import warnings

import astropy.units
import h5py
import pyarrow.parquet
from astropy.table import Table
from astropy.table.meta import get_header_from_yaml

warnings.simplefilter("error")


def texts(values):
    return [value.decode() if isinstance(value, bytes) else str(value) for value in values]


def with_astropy(path):
    table = Table.read(path)
    return {
        name: dict(
            type="string" if column.dtype.kind == "U" else column.dtype.name,
            values=texts((column.filled("") if hasattr(column, "mask") else column).tolist()),
            cgs=column.unit and column.unit.cgs.scale,
            meta=dict(column.meta),
        )
        for name, column in table.columns.items()
    }


def with_pyarrow(path):
    table = pyarrow.parquet.read_table(path)
    meta = json.loads(table.schema.metadata[b"columns"])
    # astropy's own reader of Parquet needs pandas, but this is where it finds the units.
    header = get_header_from_yaml(table.schema.metadata[b"table_meta_yaml"].decode().split("\n"))
    assert {column["name"]: column.get("meta", {}) for column in header["datatype"]} == meta
    return {
        name: dict(type=str(table[name].type), values=texts(table[name].to_pylist()), meta=meta[name])
        for name in table.column_names
    }


def with_h5py(path):
    with h5py.File(path) as file:
        return {
            name: dict(
                type=file[name].dtype.name,
                values=texts(file[name][...].ravel().tolist()),
                shape=file[name].shape,
                meta={key: value.decode() if isinstance(value, bytes) else value for key, value in file[name].attrs.items() if key != "components"},
            )
            for name in texts(file.attrs["columns"])
        }


def with_csv(path):
    with open(path, newline="", encoding="utf8") as file:
        return list(csv.reader(file))


def sizes(units):
    parts = [astropy.units.Unit(unit).si for unit in units]
    return [[part.scale, dict(zip(map(str, part.bases), map(float, part.powers)))] for part in (p.decompose() for p in parts)]


for line in sys.stdin:
    job = json.loads(line)
    print(json.dumps(globals()[job.pop("job")](**job)), flush=True)
