"""Tiles a periodic SWIFT snapshot, with its cell index and its FOF catalogue. See tiled.ts."""

import json
import sys

import h5py
import numpy as np

CHUNK_ROWS = 2**20
LEFT_OUT = {"ElementMassFractions", "HaloCatalogueIndex", "Rank_bound"}


class Tiling:
    """Tile t = (i * n + j) * n + k is moved by (i, j, k) boxes, and its rows follow those of tile t - 1."""

    def __init__(self, n, box):
        self.n = n
        self.box = box
        self.steps = np.indices((n, n, n)).reshape(3, -1).T
        self.count = len(self.steps)

    def positions(self, values):
        return (values[None] + (self.steps * self.box)[:, None]).reshape(-1, 3)

    def repeated(self, values):
        return np.concatenate([values] * self.count)

    def counted_on(self, values, stride):
        offsets = (np.arange(self.count) * stride).astype(values.dtype)
        return (values[None] + offsets[:, None]).ravel()

    def memberships(self, labels, positions, known, centres, relabel):
        """A member across the edge from its group's centre belongs to the copy in the next tile."""
        rows = np.flatnonzero(np.isin(labels, known))
        order = np.argsort(known)
        centre = centres[order[np.searchsorted(known[order], labels[rows])]] % self.box
        crossings = np.rint((positions[rows] - centre) / self.box).astype(int)
        tiled = np.tile(labels, (self.count, 1))
        for tile, step in enumerate(self.steps):
            home = np.ravel_multi_index((step + crossings).T, (self.n,) * 3, mode="wrap")
            tiled[tile, rows] = relabel(labels[rows], home)
        return tiled.ravel()

    def fof_id(self, ids, tiles):
        """Keeps the IDs in order of descending size."""
        return (ids - 1) * self.count + tiles + 1


def write(out, like, values):
    chunks = (min(CHUNK_ROWS, len(values)), *values.shape[1:])
    options = dict(chunks=chunks, shuffle=True, compression="gzip", compression_opts=4) if len(values) else {}
    dataset = out.create_dataset(like.name, data=values.astype(like.dtype, copy=False), **options)
    dataset.attrs.update(like.attrs)
    # Coordinates keep the name of their filter: it says how far rounding has moved them from their cells.
    if "Lossy compression filter" in like.attrs and not like.name.endswith("/Coordinates"):
        dataset.attrs["Lossy compression filter"] = np.bytes_("None")


def copy_metadata(source, out, tiling, types):
    for name in source:
        is_link = isinstance(source.get(name, getlink=True), h5py.SoftLink)
        if not is_link and name not in ("Cells", "Groups") and not name.startswith("PartType"):
            source.copy(name, out)
    header = out["Header"].attrs
    header["BoxSize"] = tiling.box * tiling.n
    header.modify("Virtual", [0])
    kept = np.isin(np.arange(len(header["NumPart_Total"])), types)
    for name in ("NumPart_ThisFile", "NumPart_Total", "TotalNumberOfParticles"):
        header.modify(name, header[name] * kept * tiling.count)
    if "CanHaveTypes" in header:
        header.modify("CanHaveTypes", header["CanHaveTypes"] * kept)
    for name in ("NumGroups_ThisFile", "NumGroups_Total"):
        if name in header:
            header.modify(name, header[name] * tiling.count)


def write_cells(source, out, tiling, groups):
    cells = source["Cells"]
    source.copy("Cells/Meta-data", out.create_group("Cells"))
    layout = out["Cells/Meta-data"].attrs
    layout.modify("dimension", layout["dimension"] * tiling.n)
    layout.modify("nr_cells", layout["nr_cells"] * tiling.count)
    write(out, cells["Centres"], tiling.positions(cells["Centres"][:]))
    for group in groups:
        for name in ("Counts", "Files"):
            write(out, cells[name][group], tiling.repeated(cells[name][group][:]))
        for name in ("MinPositions", "MaxPositions"):
            write(out, cells[name][group], tiling.positions(cells[name][group][:]))
        offsets = cells["OffsetsInFile"][group]
        write(out, offsets, tiling.counted_on(offsets[:], len(source[group]["Coordinates"])))


def write_particles(source, out, tiling, groups, fof, soap):
    id_stride = 1 + max(int(source[group]["ParticleIDs"][:].max()) for group in groups)
    for group in groups:
        positions = source[group]["Coordinates"][:]
        for name, dataset in source[group].items():
            if name in LEFT_OUT:
                continue
            if name == "Coordinates":
                values = tiling.positions(positions)
            elif name == "ParticleIDs":
                values = tiling.counted_on(dataset[:], id_stride)
            elif name == "FOFGroupIDs":
                ids, centres = fof["Groups/GroupIDs"][:], fof["Groups/Centres"][:]
                values = tiling.memberships(dataset[:], positions, ids, centres, tiling.fof_id)
            elif name == "GroupNr_bound":
                ids, centres = soap["InputHalos/HaloCatalogueIndex"][:], soap["InputHalos/HaloCentre"][:]
                stride = int(ids.max()) + 1
                values = tiling.memberships(dataset[:], positions, ids, centres, lambda i, t: i + stride * t)
            else:
                values = tiling.repeated(dataset[:])
            write(out, dataset, values)


def write_catalogue(fof, out, tiling):
    tiles = np.tile(np.arange(tiling.count), len(fof["Groups/GroupIDs"]))
    for name, dataset in fof["Groups"].items():
        values = np.repeat(dataset[:], tiling.count, axis=0)
        if name == "GroupIDs":
            values = tiling.fof_id(values, tiles)
        elif name == "Centres":
            values = values % tiling.box + tiling.steps[tiles] * tiling.box
        write(out, dataset, values)


def main(job):
    source, fof = h5py.File(job["snapshot"]), h5py.File(job["fof"])
    soap = h5py.File(job["soap"]) if "soap" in job else None
    tiling = Tiling(job["tiles"], source["Header"].attrs["BoxSize"])
    groups = [f"PartType{n}" for n in job["types"] if f"PartType{n}" in source]
    with h5py.File(job["snapshotOut"], "w", libver=("v108", "v110")) as out:
        copy_metadata(source, out, tiling, job["types"])
        write_cells(source, out, tiling, groups)
        write_particles(source, out, tiling, groups, fof, soap)
    with h5py.File(job["fofOut"], "w", libver=("v108", "v110")) as out:
        copy_metadata(fof, out, tiling, job["types"])
        write_catalogue(fof, out, tiling)


main(json.loads(sys.argv[1]))
