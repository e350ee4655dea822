// Spherical and cylindrical components of rows of x, y, z. Each function makes one component, in float64.

type Rows = ArrayLike<number>;

export function radius(xyz: Rows): Float64Array {
  const out = new Float64Array(xyz.length / 3);
  for (let i = 0, j = 0; i < out.length; i++, j += 3) {
    out[i] = Math.sqrt(xyz[j] * xyz[j] + xyz[j + 1] * xyz[j + 1] + xyz[j + 2] * xyz[j + 2]);
  }
  return out;
}

/** The distance from the z axis. */
export function axialRadius(xyz: Rows): Float64Array {
  const out = new Float64Array(xyz.length / 3);
  for (let i = 0, j = 0; i < out.length; i++, j += 3) out[i] = Math.sqrt(xyz[j] ** 2 + xyz[j + 1] ** 2);
  return out;
}

/** asin(z / r), in a form that keeps its precision at the poles. */
export function latitude(xyz: Rows): Float64Array {
  const out = axialRadius(xyz);
  for (let i = 0; i < out.length; i++) out[i] = Math.atan2(xyz[3 * i + 2], out[i]) + 0;
  return out;
}

/** In [0, 2 pi), and 0 on the z axis. */
export function azimuth(xyz: Rows): Float64Array {
  const out = new Float64Array(xyz.length / 3);
  for (let i = 0, j = 0; i < out.length; i++, j += 3) {
    // Adding 0 turns -0 into 0, where atan2 would give pi.
    const angle = Math.atan2(xyz[j + 1] + 0, xyz[j] + 0);
    out[i] = angle < 0 ? (angle + 2 * Math.PI) % (2 * Math.PI) : angle;
  }
  return out;
}

/** The component away from the z axis. */
export function axialVelocity(xyz: Rows, v: Rows): Float64Array {
  const out = axialRadius(xyz);
  for (let i = 0, j = 0; i < out.length; i++, j += 3) {
    out[i] = out[i] === 0 ? v[j] : (xyz[j] * v[j] + xyz[j + 1] * v[j + 1]) / out[i];
  }
  return out;
}

export function azimuthalVelocity(xyz: Rows, v: Rows): Float64Array {
  const out = axialRadius(xyz);
  for (let i = 0, j = 0; i < out.length; i++, j += 3) {
    out[i] = out[i] === 0 ? v[j + 1] : (xyz[j] * v[j + 1] - xyz[j + 1] * v[j]) / out[i];
  }
  return out;
}

export function radialVelocity(xyz: Rows, v: Rows): Float64Array {
  const out = radius(xyz);
  for (let i = 0, j = 0; i < out.length; i++, j += 3) {
    out[i] = out[i] === 0 ? v[j] : (xyz[j] * v[j] + xyz[j + 1] * v[j + 1] + xyz[j + 2] * v[j + 2]) / out[i];
  }
  return out;
}

/** Along increasing colatitude, as in swiftgalaxy: in the plane it is -v_z. */
export function polarVelocity(xyz: Rows, v: Rows): Float64Array {
  const out = axialVelocity(xyz, v);
  for (let i = 0, j = 0; i < out.length; i++, j += 3) {
    const rhoSquared = xyz[j] ** 2 + xyz[j + 1] ** 2;
    const r = Math.sqrt(rhoSquared + xyz[j + 2] ** 2);
    out[i] = r === 0 ? 0 - v[j + 2] : (xyz[j + 2] * out[i] - Math.sqrt(rhoSquared) * v[j + 2]) / r;
  }
  return out;
}
