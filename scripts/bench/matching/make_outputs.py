"""Writes two GADGET-4 outputs with made-up subhaloes: their IDs and lengths, and nothing that matching does not read.

Usage: python make_outputs.py SOURCE_FOLDER TARGET_FOLDER PARTICLES

Half of the particles are in subhaloes, which have a mass function of slope -1.9. Between the outputs each
subhalo swaps a fifth of its particles, the least bound, and the rows of the catalogue change.
"""

import sys
from pathlib import Path

import h5py
import numpy as np

source, target, count = Path(sys.argv[1]), Path(sys.argv[2]), int(float(sys.argv[3]))
random = np.random.default_rng(20)
haloes = count // 1000
shares = (np.arange(haloes) + 3.0) ** (-1 / 0.9)
lengths = (20 + shares / shares.sum() * (count / 2 - 20 * haloes)).astype(np.int64)
earlier = np.split(random.permutation(count).astype(np.uint64) + 1, np.cumsum(lengths))
kept = [ids[: len(ids) * 4 // 5] for ids in earlier[:-1]]
loose = random.permutation(np.concatenate([ids[len(core) :] for ids, core in zip(earlier, kept)] + [earlier[-1]]))
gained = np.split(loose, np.cumsum(lengths - [len(core) for core in kept]))
order = np.argsort(-lengths * random.uniform(0.8, 1.2, haloes))
later = [np.r_[random.permutation(kept[row]), gained[row]] for row in order] + [gained[-1]]


def begin(kind, number, scale_factor):
    original, out = h5py.File(source / f"{kind}_002.hdf5"), h5py.File(target / f"{kind}_00{number}.hdf5", "w")
    for group in ("Header", "Parameters", "Config"):
        out.create_group(group).attrs.update(original[group].attrs)
    out["Header"].attrs.update(Time=scale_factor, Redshift=1 / scale_factor - 1)
    return original, out


def fill(original, out, group, rows, given):
    """Datasets that are not given are never written, so they take no space and read as zeros."""
    for name, dataset in original[group].items():
        made = out.create_dataset(dataset.name, (rows, *dataset.shape[1:]), dataset.dtype, data=given.get(name))
        made.attrs.update(dataset.attrs)


for number, (lists, scale_factor) in enumerate([(earlier, 0.9), (later, 1.0)]):
    ids, sizes = np.concatenate(lists), np.array([len(members) for members in lists[:-1]])
    starts, rows = np.cumsum(sizes) - sizes, np.arange(haloes)
    original, out = begin("snapshot", number, scale_factor)
    with out:
        fill(original, out, "PartType1", count, dict(ParticleIDs=ids))
        for key in ("NumPart_Total", "NumPart_ThisFile"):
            out["Header"].attrs[key] = np.where(out["Header"].attrs[key] > 0, count, 0).astype(np.uint64)
    original, out = begin("fof_subhalo_tab", number, scale_factor)
    with out:
        is_dark = np.arange(original["Group/GroupLenType"].shape[1]) == 1
        shared = dict(Len=sizes, LenType=np.outer(sizes, is_dark), OffsetType=np.outer(starts, is_dark))
        shared["Mass"] = sizes * h5py.File(source / "snapshot_002.hdf5")["Header"].attrs["MassTable"][1]
        own = dict(Group=dict(Nsubs=np.ones(haloes), FirstSub=rows), Subhalo=dict(GroupNr=rows, IDMostbound=ids[starts]))
        for kind, columns in own.items():
            fill(original, out, kind, haloes, {kind + name: values for name, values in (shared | columns).items()})
        for name, value in dict(Ngroups=haloes, Nsubhalos=haloes, Nids=sizes.sum()).items():
            out["Header"].attrs.update({f"{name}_{ending}": np.uint64(value) for ending in ("Total", "ThisFile")})
