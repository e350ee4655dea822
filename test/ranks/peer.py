"""Opens the outputs of `halotree fof` with swiftsimio, for each stem given, and prints digests as JSON."""

import hashlib
import json
import sys

import swiftsimio as sw


def digest(values):
    return f"{values.shape} {values.units} {hashlib.sha1(values.value.tobytes()).hexdigest()}"


def read(stem):
    snapshot = f"{stem}_fof.hdf5"
    data, groups = sw.load(snapshot), sw.load(f"{stem}_groups.hdf5").fof_groups
    mask = sw.mask(snapshot)
    mask.constrain_spatial([[0.3 * side, 0.45 * side] for side in mask.metadata.boxsize])
    region = sw.load(snapshot, mask=mask).dark_matter
    return {
        "groups": [digest(groups.centres), digest(groups.sizes)],
        "particles": [digest(data.gas.coordinates), digest(data.black_holes.fofgroup_ids)],
        "region": digest(region.fofgroup_ids),
        "inRegion": len(region.fofgroup_ids),
    }


print(json.dumps([read(stem) for stem in sys.argv[1:]]))
