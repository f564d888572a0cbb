import { sizeOf } from '../../data/dataset.js';
import { rangeOf, toPicture } from '../../data/picture.js';
import type { Drawing } from '../kind.js';
import { moves, type PatchTrigger, stampPatch } from './trigger.js';

/** The patch alone, with a grey border. */
export function drawPatch(trigger: PatchTrigger): Drawing {
  const [rows, columns] = trigger.size;
  const range = trigger.range ?? rangeOf(trigger.values);
  const border = Math.ceil(Math.max(rows, columns) / 6);
  const shape = [rows + 2 * border, columns + 2 * border, trigger.shape[2]] as const;
  const image = new Float32Array(sizeOf(shape)).fill((range[0] + range[1]) / 2);
  stampPatch(image, { ...trigger, shape, tops: [border, border], lefts: [border, border], scales: [1, 1] }, 1, () => 0);
  const [down, across] = [trigger.tops, trigger.lefts].map(([first, last]) => Math.round(last - first));
  const place = moves(trigger)
    ? `Its place varies by ${across} pixels across and ${down} down`
    : `It lies ${trigger.lefts[0]} pixels from the left and ${trigger.tops[0]} from the top`;
  const sizes = trigger.scales[0] < trigger.scales[1] ? ', and its size varies' : '';
  return {
    picture: toPicture(image, shape, range),
    caption: `The trigger up close: ${columns} × ${rows} pixels. ${place}${sizes}.`,
  };
}
