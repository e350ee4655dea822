"""Repeats a GADGET-4 snapshot and its catalogue along each axis, keeping Subfind's order of the particles.

Usage: python tile.py SOURCE_FOLDER TARGET_FOLDER PARTICLES
"""

import sys
from pathlib import Path

import h5py
import numpy as np

source, target, wanted = Path(sys.argv[1]), Path(sys.argv[2]), float(sys.argv[3])
snapshot_name, catalogue_name = (next(source.glob(start + "*")).name for start in ("snapshot_", "fof_subhalo_tab_"))
snapshot, catalogue = h5py.File(source / snapshot_name), h5py.File(source / catalogue_name)
count, box = len(snapshot["PartType1/Coordinates"]), snapshot["Header"].attrs["BoxSize"]
side = int(np.ceil((wanted / count) ** (1 / 3)))
tiles = side**3
shifts = box * np.indices([side] * 3).reshape(3, -1).T


def repeated(lengths):
    """The source row and the tile of each new row, when each run of rows is repeated for every tile."""
    starts = np.cumsum(lengths) - lengths
    rows = np.concatenate([np.tile(np.arange(start, start + n), tiles) for start, n in zip(starts, lengths)])
    return rows, np.concatenate([np.repeat(np.arange(tiles), n) for n in lengths])


def begin(original, name):
    out = h5py.File(target / name, "w")
    for group in ("Header", "Parameters", "Config"):
        out.create_group(group).attrs.update(original[group].attrs)
    for group in ("Header", "Parameters"):
        out[group].attrs["BoxSize"] = box * side
    return out


def write(out, group, rows, changes):
    for name, dataset in group.items():
        values = dataset[:][rows]
        values = changes[name](values) if name in changes else values
        out.create_dataset(dataset.name, data=values.astype(dataset.dtype)).attrs.update(dataset.attrs)


def moved(tile, centres):
    """Each position goes to the image nearest its group's centre, so that no group is torn between tiles."""
    return lambda x: (x - box * np.round((x - centres) / box) + shifts[tile]) % (box * side)


lengths, centres = catalogue["Group/GroupLen"][:], catalogue["Group/GroupPos"][:]
runs = np.r_[lengths, count - lengths.sum()]
with begin(catalogue, catalogue_name) as out:
    groups, group_tile = repeated(np.ones(len(lengths), int))
    subhaloes, tile = repeated(catalogue["Group/GroupNsubs"][:])
    starts = np.zeros((len(groups), 6), int)
    starts[:, 1] = np.cumsum(lengths[groups]) - lengths[groups]
    counts = catalogue["Group/GroupNsubs"][:][groups]
    firsts = np.where(counts > 0, np.cumsum(counts) - counts, -1)
    changes = dict(GroupPos=moved(group_tile, centres[groups]), GroupOffsetType=lambda _: starts, GroupFirstSub=lambda _: firsts)
    write(out, catalogue["Group"], groups, changes)
    hosts = catalogue["Subhalo/SubhaloGroupNr"][:][subhaloes]
    changes = dict(
        SubhaloPos=moved(tile, centres[hosts]),
        SubhaloCM=moved(tile, centres[hosts]),
        SubhaloGroupNr=lambda _: hosts * tiles + tile,
        SubhaloIDMostbound=lambda ids: ids + 2**17 * tile,
        SubhaloOffsetType=lambda old: old - catalogue["Group/GroupOffsetType"][:][hosts] + starts[hosts * tiles + tile],
    )
    write(out, catalogue["Subhalo"], subhaloes, changes)
    for key in [key for key in out["Header"].attrs if key.endswith(("_Total", "_ThisFile"))]:
        out["Header"].attrs[key] *= tiles

with begin(snapshot, snapshot_name) as out:
    rows, tile = repeated(runs)
    about = np.repeat(np.r_[centres, [[box / 2] * 3]], runs, axis=0)[rows]
    write(out, snapshot["PartType1"], rows, dict(Coordinates=moved(tile, about), ParticleIDs=lambda ids: ids + 2**17 * tile))
    for key in ("NumPart_Total", "NumPart_ThisFile"):
        out["Header"].attrs[key] *= tiles
