import type { ParticleType } from "./particle-types";

/** One set of particles for each type, as snapshots and galaxies hold them. */
export abstract class ByParticleType<Particles> {
  /** Gas particles. */
  readonly gas: Particles;
  /** Dark-matter particles. */
  readonly darkMatter: Particles;
  /** The heavy dark matter around a zoom region. */
  readonly boundary: Particles;
  /** Sink particles. */
  readonly sinks: Particles;
  /** Star particles. */
  readonly stars: Particles;
  /** Black holes. */
  readonly blackHoles: Particles;
  /** Neutrino particles. */
  readonly neutrinos: Particles;
  /** Self-interacting dark matter. */
  readonly sidm: Particles;

  /** @internal */
  constructor(sets: Record<ParticleType, Particles>) {
    this.gas = sets.gas;
    this.darkMatter = sets.darkMatter;
    this.boundary = sets.boundary;
    this.sinks = sets.sinks;
    this.stars = sets.stars;
    this.blackHoles = sets.blackHoles;
    this.neutrinos = sets.neutrinos;
    this.sidm = sets.sidm;
  }
}
