import { featureKind } from './features/kind.js';
import type { FeatureTrigger } from './features/trigger.js';
import type { TriggerKind } from './kind.js';
import { patchKind } from './patch/kind.js';
import type { PatchTrigger } from './patch/trigger.js';
import { patternKind } from './pattern/kind.js';
import type { PatternTrigger } from './pattern/trigger.js';
import { warpKind } from './warp/kind.js';
import type { WarpTrigger } from './warp/trigger.js';

/** A recovered trigger: plain data that survives `JSON.stringify`. Later versions may add kinds. */
export type Trigger = PatternTrigger | PatchTrigger | WarpTrigger | FeatureTrigger;

export const KINDS: Record<Trigger['kind'], TriggerKind<Trigger>> = {
  pattern: patternKind as TriggerKind<Trigger>,
  patch: patchKind as TriggerKind<Trigger>,
  warp: warpKind as TriggerKind<Trigger>,
  features: featureKind as TriggerKind<Trigger>,
};
