"""Prints, as JSON, the physical cgs values that swiftsimio reads from each file named."""

import json
import sys

import swiftsimio

FIELDS = {
    "gas": ["coordinates", "velocities", "masses", "densities", "internal_energies", "temperatures"],
    "dark_matter": ["coordinates", "velocities", "masses"],
}


def values(path):
    data = swiftsimio.load(path)
    found = {"box": data.metadata.boxsize.to_physical().in_cgs().value.tolist()}
    for kind, names in FIELDS.items():
        for name in names:
            field = getattr(getattr(data, kind), name).astype("f8")
            found[f"{kind}.{name}"] = field.to_physical().in_cgs().value.ravel().tolist()
    return found


print(json.dumps([values(path) for path in sys.argv[1:]]))
