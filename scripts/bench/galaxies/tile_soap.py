"""Tiles a SOAP catalogue to match snapshots/tile.py. Arguments: the catalogue, the tiles a side, the output."""

import sys

import h5py
import numpy as np

source, n = h5py.File(sys.argv[1]), int(sys.argv[2])
box = source["Header"].attrs["BoxSize"]
shifts = np.indices((n, n, n)).reshape(3, -1).T * box
haloes = len(source["InputHalos/HaloCentre"])
centres = source["InputHalos/HaloCentre"][:]
wrapping = centres % box - centres


def shifted(positions):
    return np.concatenate([positions + shift for shift in shifts])


def counted_on(values, stride):
    return np.concatenate([values + tile * stride for tile in range(len(shifts))])


def tiled(name, values):
    if name == "Cells/Centres":
        return shifted(values)
    if name == "Cells/OffsetsInFile/Subhalos":
        return counted_on(values, haloes)
    if name == "InputHalos/HaloCatalogueIndex":
        return counted_on(values, values.max() + 1)
    if name.endswith(("/HaloCentre", "/CentreOfMass")):
        offsets = values - centres
        return shifted(centres + wrapping + offsets - box * np.rint(offsets / box))
    return np.concatenate([values] * len(shifts))


with h5py.File(sys.argv[3], "w", libver=("v108", "v110")) as out:

    def copy(name, item):
        if isinstance(item, h5py.Dataset):
            made = out.create_dataset(name, data=tiled(name, item[:]), shuffle=True, compression="gzip")
        else:
            made = out.require_group(name)
        made.attrs.update(item.attrs)
        if "Lossy compression filter" in made.attrs:
            made.attrs["Lossy compression filter"] = "None"

    source.visititems(copy)
    for header in ("Header", "SWIFT/Header"):
        out[header].attrs["BoxSize"] = box * n
    for group, name, factor in [
        ("Header", "NumSubhalos_ThisFile", n**3),
        ("Header", "NumSubhalos_Total", n**3),
        ("Cells/Meta-data", "nr_cells", n**3),
        ("Cells/Meta-data", "dimension", n),
    ]:
        out[group].attrs[name] = out[group].attrs[name] * factor
