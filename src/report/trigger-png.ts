import type { Trigger } from '../triggers/kinds.js';
import { resized, toPng } from './picture-file.js';
import { drawTrigger } from '../triggers/stamp.js';

const LEAST_SIDE = 224;

/**
 * A PNG of a trigger for people to look at: enlarged, on grey, and with a faint one's contrast raised. A warp is shown
 * on a chequerboard. To put a trigger on images, use `stamp`.
 *
 * @example await writeFile('trigger.png', triggerPng(findings.backdoors[0].trigger));
 */
export function triggerPng(trigger: Trigger): Uint8Array {
  const { picture } = drawTrigger(trigger, 'triggerPng');
  const side = Math.max(picture.width, picture.height);
  return toPng(resized(picture, side * Math.ceil(LEAST_SIDE / side)));
}
