"""Opens a catalogue and particle files with swiftsimio, and prints what it finds as JSON."""

import json
import sys

import swiftsimio as sw

catalogue, snapshot, seeds, from_initial_conditions = sys.argv[1:]
groups = sw.load(catalogue).fof_groups
data = sw.load(snapshot)
mask = sw.mask(snapshot)
box = mask.metadata.boxsize
mask.constrain_spatial([[0.3 * side, 0.45 * side] for side in box])
early = sw.load(from_initial_conditions)
print(
    json.dumps(
        {
            "massMsun": float(groups.masses[0].to_physical_value("Msun")),
            "centreKpc": groups.centres[0].to_physical_value("kpc").tolist(),
            "radiusKpc": float(groups.radii[0].to_physical_value("kpc")),
            "size": int(groups.sizes[0]),
            "starsInFirst": int((data.stars.fofgroup_ids.value == 1).sum()),
            "oxygen": float(data.gas.element_mass_fractions.oxygen[0]),
            "inRegion": len(sw.load(snapshot, mask=mask).gas.masses),
            "seeds": len(sw.load(seeds).black_holes.dynamical_masses),
            # In the file's unit of time, Mpc / (km/s), which swiftsimio rounds to five digits.
            "hubble": float(early.metadata.cosmology.H0.to_value("1/s") * early.units.time.to_value("s")),
            "ageMyr": float(early.metadata.time.to("Myr")),
            "astropyAgeMyr": float(early.metadata.cosmology.age(49).to("Myr").value),
        }
    )
)
