/** From the definition: shells of the cubic spline pull as points from outside, and are level inside. */
export const splineDepth = (() => {
  const steps = 4000;
  const shells = Array.from({ length: steps }, (_, i) => {
    const q = (i + 0.5) / steps;
    return (32 * q * q * (q < 0.5 ? 1 - 6 * q * q * (1 - q) : 2 * (1 - q) ** 3)) / steps;
  });
  let [inside, outside] = [0, shells.reduce((sum, mass, i) => sum + (mass * steps) / (i + 0.5), 0)];
  const table = [outside];
  for (const [i, mass] of shells.entries()) {
    inside += mass;
    outside -= (mass * steps) / (i + 0.5);
    table.push((inside * steps) / (i + 1) + outside);
  }
  return (r: number, support: number): number => {
    const at = (r / support) * steps;
    const i = Math.floor(at);
    return i >= steps ? 1 / r : (table[i] + (at - i) * (table[i + 1] - table[i])) / support;
  };
})();
