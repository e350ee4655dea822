import { Halo, HaloCatalogue } from "../catalogues/public";
import { forEachType } from "../snapshot/particle-types";
import { openSnapshot, Snapshot } from "../snapshot/public";
import { trackActivity } from "../support/activity";
import { checkFlag, checkOptions, describeValue, wrongType } from "../support/options";
import { FIELD_OPTIONS, type FieldOptions, FieldRoles } from "./field-roles";
import { Frame } from "./frame";
import { Galaxy } from "./galaxy";
import { GalaxyParticles } from "./galaxy-particles";
import { GalaxyPlan } from "./galaxy-plan";
import { centreOf } from "./origin-check";
import { withinView } from "./within-view";

/** The frame that a galaxy starts in, and the fields that follow it. */
export interface GalaxyOptions extends FieldOptions {
  /** Whether the halo's centre and velocity become the origin. True unless `coordinateFrameFrom` is given. */
  autoRecentre?: boolean;
  /** A galaxy whose present frame is copied. */
  coordinateFrameFrom?: Galaxy;
}

export const GALAXY_OPTIONS: readonly string[] = ["autoRecentre", "coordinateFrameFrom", ...FIELD_OPTIONS];

/** Finds a halo's particles in a snapshot and centres them. Their fields are read when first used. */
export async function openGalaxy(
  snapshot: Snapshot | string,
  halo: Halo,
  options: GalaxyOptions = {},
): Promise<Galaxy> {
  checkOptions("openGalaxy", options, GALAXY_OPTIONS);
  checkHalo("openGalaxy", halo);
  // Tracked, so that a notebook can stop a loop of these calls.
  return trackActivity("Opening a galaxy", undefined, async () => {
    const maker = await GalaxyMaker.open("openGalaxy", snapshot, options);
    try {
      await halo.catalogue.reader.madeFrom?.prepare(maker.snapshot);
      return maker.build(maker.plan(halo, { isAlone: true }), typeof snapshot === "string");
    } catch (error) {
      if (typeof snapshot === "string") maker.snapshot.close();
      throw error;
    }
  });
}

export function checkHalo(caller: string, halo: unknown): void {
  if (halo instanceof Halo) return;
  const hint = halo instanceof HaloCatalogue ? " Choose one with catalogue.halo(index)." : "";
  throw new TypeError(`${caller}: expected a Halo, received ${describeValue(halo)}.${hint}`);
}

/** Makes galaxies from one snapshot with one set of options. */
export class GalaxyMaker {
  private readonly roles: FieldRoles;
  private readonly startingFrame: Frame;
  private readonly recentres: boolean;

  private constructor(
    readonly snapshot: Snapshot,
    options: GalaxyOptions,
  ) {
    this.roles = new FieldRoles(snapshot, options);
    this.startingFrame =
      options.coordinateFrameFrom?.frame.over(snapshot.metadata) ?? Frame.ofBox(snapshot.metadata);
    this.recentres = options.autoRecentre ?? !options.coordinateFrameFrom;
  }

  static async open(
    caller: string,
    snapshot: Snapshot | string,
    options: GalaxyOptions,
  ): Promise<GalaxyMaker> {
    const { autoRecentre, coordinateFrameFrom } = options;
    if (typeof snapshot !== "string" && !(snapshot instanceof Snapshot))
      throw wrongType(caller, "a Snapshot or a path", snapshot);
    checkFlag(`${caller}: autoRecentre`, autoRecentre ?? undefined, true);
    if (coordinateFrameFrom !== undefined && !(coordinateFrameFrom instanceof Galaxy)) {
      throw wrongType(caller, "coordinateFrameFrom to be a Galaxy", coordinateFrameFrom);
    }
    if (autoRecentre && coordinateFrameFrom) {
      throw new TypeError(`${caller}: autoRecentre and coordinateFrameFrom each set the frame. Give one.`);
    }
    return new GalaxyMaker(typeof snapshot === "string" ? await openSnapshot(snapshot) : snapshot, options);
  }

  plan(halo: Halo, { isAlone = false } = {}): GalaxyPlan {
    return new GalaxyPlan(this.snapshot, halo, this.roles, isAlone);
  }

  build(plan: GalaxyPlan, ownsSnapshot = false): Galaxy {
    const { snapshot, halo } = plan;
    const frame = this.recentres ? this.centredFrame(plan) : this.startingFrame;
    const sets = forEachType((type) => {
      const { stored, positions } = withinView(snapshot[type], plan.particles[type]);
      return new GalaxyParticles(stored, this.roles, frame)
        .inheritFrom(snapshot[type], positions && (() => positions))
        .covering(plan.coverage(type, stored.length));
    });
    plan.warnIfIncomplete((type) => sets[type].length);
    const galaxy = new Galaxy({ snapshot, halo, ownsSnapshot, memberRows: memberRowsOf(plan) }, sets);
    return halo.extraMask && halo.extraMask !== "boundOnly" ? galaxy.maskParticles(halo.extraMask) : galaxy;
  }

  private centredFrame(plan: GalaxyPlan): Frame {
    const { catalogue, index, velocityCentre } = plan.halo;
    const frame = this.startingFrame.moved("The halo's centre", centreOf(plan.halo), 1);
    if (!velocityCentre) return frame.movingWith(() => plan.meanVelocity());
    if (catalogue.reader.checkVelocity && plan.hasMeanVelocity) {
      catalogue.reader.checkVelocity(index, () => plan.meanVelocity());
    }
    return frame.boosted("The halo's velocity", velocityCentre, 1);
  }
}

function memberRowsOf(plan: GalaxyPlan) {
  return () => forEachType((type) => plan.members[type].rows ?? []);
}
