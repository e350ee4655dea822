"""What the real swiftsimio, h5py and astropy make of files. One line of JSON in, one out."""

import hashlib
import json
import os
import sys
import warnings

import h5py
import numpy as np
import swiftsimio
from astropy.cosmology import w0waCDM
from swiftsimio.subset_writer import write_subset

warnings.simplefilter("ignore")


def unit_correction(units, dataset):
    """swiftsimio rounds base units to five digits of unyt's named ones. This gives back the file's own."""
    correction = 1.0
    for name, symbol in dict(mass="U_M", length="U_L", time="U_t").items():
        stated = dataset.file["Units"].attrs[f"Unit {name} in cgs ({symbol})"][0]
        ratio = stated / float(getattr(units, name).in_cgs())
        assert abs(ratio - 1) < 5e-5
        correction *= ratio ** float(dataset.attrs[f"{symbol} exponent"][0])
    return correction


def summary(array, name, correction):
    """A hash of the stored values, and some of them in physical cgs units."""
    stored = np.ascontiguousarray(array.view(np.ndarray), array.dtype.newbyteorder("<"))
    places = np.unique(np.linspace(0, stored.size - 1, min(stored.size, 40)).astype(int))
    some = array.reshape(-1)[places].astype(np.float64)
    cgs = some.to_physical().in_base("cgs") if some.size else some
    return dict(
        name=name,
        type=stored.dtype.name,
        shape=stored.shape,
        hash=hashlib.md5(stored.tobytes()).hexdigest(),
        places=places.tolist(),
        cgs=[repr(float(value * correction)).replace("inf", "Infinity") for value in cgs.view(np.ndarray)],
    )


def fields(path):
    data, file, found = swiftsimio.load(path), h5py.File(path), {}
    for group, name in zip(data.metadata.present_groups, data.metadata.present_group_names):
        about, particles = getattr(data.metadata, f"{name}_properties"), getattr(data, name)
        found[group] = []
        for attribute, field_path in zip(about.field_names, about.field_paths):
            field, stored_name = getattr(particles, attribute), field_path.split("/")[-1]
            correction = unit_correction(data.units, file[field_path])
            if hasattr(field, "named_columns"):
                for column, stored in zip(field.named_columns, data.metadata.named_columns[stored_name]):
                    found[group].append(summary(getattr(field, column), f"{stored_name}.{stored}", correction))
            else:
                found[group].append(summary(field, stored_name, correction))
    return found


def corner(path):
    mask = swiftsimio.mask(path)
    mask.constrain_spatial([[0 * side, 0.3 * side] for side in mask.metadata.boxsize])
    return mask


def corner_ids(path):
    return [str(i) for i in swiftsimio.load(path, mask=corner(path)).gas.particle_ids.view(np.ndarray)]


def subset(path, out):
    write_subset(out, corner(path))


def cosmology(redshifts):
    """The universe of modern.hdf5, with the temperature of its neutrinos."""
    model = w0waCDM(70, 0.3, 0.68, w0=-0.9, wa=0.2, Tcmb0=2.7255, Neff=3, m_nu=[0.1] * 3)
    return dict(
        omegas=dict(Omega_r=model.Ogamma0, Omega_nu_0=model.Onu0),
        rates=model.H(redshifts).value.tolist(),
        ages=model.age(redshifts).value.tolist(),
    )


def huge(path, rows):
    """A sparse file: Coordinates pass 4 GiB, and the chunks of the IDs lie beyond them."""
    with h5py.File(path, "w", libver=("v108", "v110")) as file:
        counts = dict(NumPart_Total=[0, rows % 2**32], NumPart_Total_HighWord=[0, rows >> 32])
        file.create_group("Header").attrs.update(counts, NumPart_ThisFile=[0, rows], BoxSize=1.0)
        file.create_dataset("PartType1/Coordinates", (rows, 3), "f8", fill_time="never")[-1] = [0.25, 0.5, 0.75]
        ids = file.create_dataset("PartType1/ParticleIDs", (rows,), "u8", chunks=(2**14,), compression="gzip")
        ids[-1] = 2**64 - 1


answers = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)
for line in sys.stdin:
    job = json.loads(line)
    print(json.dumps(globals()[job.pop("job")](**job)), file=answers, flush=True)
