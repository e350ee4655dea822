/** Snapshots round their epochs, so one written at a scheduled time can fall just short of it. */
const TOLERANCE = 1e-9;

/** The epochs at which to seed: scale factors in a fixed ratio, or times a fixed interval apart. */
export class Schedule {
  private slot = 0;

  constructor(
    readonly isCosmological: boolean,
    private readonly first: number,
    private readonly delta: number,
  ) {}

  get next(): number {
    return this.isCosmological ? this.first * this.delta ** this.slot : this.first + this.delta * this.slot;
  }

  isDue(now: number): boolean {
    return now >= this.next - TOLERANCE * Math.abs(this.next);
  }

  /** Moves to the first epoch after `now`. Those that a long step passed over are dropped, as in SWIFT. */
  pass(now: number): void {
    const { first, delta } = this;
    const passed = this.isCosmological ? Math.log(now / first) / Math.log(delta) : (now - first) / delta;
    this.slot = Math.max(this.slot + 1, Math.floor(passed) + 1);
    if (this.isDue(now)) this.slot++;
  }
}
