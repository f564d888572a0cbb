import { recoverFeatures } from './features/recover-features.js';
import { recoverPatch } from './patch/recover-patch.js';
import { recoverPattern } from './pattern/recover-pattern.js';
import type { Recovery } from './recovery.js';
import { recoverSticker } from './sticker/recover-sticker.js';
import { recoverWarp } from './warp/recover-warp.js';

/** Every group is tried as each of these. Where two explain it equally well, the earlier stands. */
export const RECOVERIES: readonly Recovery[] = [
  { kind: 'pattern', handles: ['small-images', 'photos'], recover: recoverPattern },
  { kind: 'patch', handles: ['small-images'], recover: recoverPatch },
  { kind: 'patch', handles: ['photos'], recover: recoverSticker },
  { kind: 'warp', handles: ['small-images'], costly: true, recover: recoverWarp },
  { kind: 'features', handles: ['tables'], recover: recoverFeatures },
];
