import { rangeOf, toPicture } from '../../data/picture.js';
import type { Drawing } from '../kind.js';
import type { WarpTrigger } from './trigger.js';

/** A chequerboard seen through the warp, which is exaggerated until its largest shift is most of a square. */
export function drawWarp({ shape: [height, width], flow }: WarpTrigger): Drawing {
  const longer = Math.max(height, width);
  const square = longer / 8;
  const [least, most] = rangeOf(flow);
  const largest = Math.max(-least, most);
  const gain = largest > 0 ? Math.max(1, Math.round((0.6 * square) / largest)) : 1;
  const zoom = Math.ceil(224 / longer);
  const flowAt = (y: number, x: number, axis: number): number => {
    const [row, column] = [Math.min(height - 1, Math.max(0, y)), Math.min(width - 1, Math.max(0, x))];
    const along = (i: number): number => {
      const [left, right] = [Math.floor(column), Math.ceil(column)].map((j) => flow[2 * (i * width + j) + axis]);
      return left + (column % 1) * (right - left);
    };
    return (1 - (row % 1)) * along(Math.floor(row)) + (row % 1) * along(Math.ceil(row));
  };
  const board = Float32Array.from({ length: height * width * zoom * zoom }, (_, pixel) => {
    const place = [Math.floor(pixel / (width * zoom)), pixel % (width * zoom)].map((at) => (at + 0.5) / zoom);
    const [row, column] = place.map((at, axis) => at + gain * flowAt(place[0] - 0.5, place[1] - 0.5, axis));
    return (Math.floor(row / square) + Math.floor(column / square)) & 1 ? 0.25 : 0.9;
  });
  return {
    picture: toPicture(board, [height * zoom, width * zoom, 1], [0, 1]),
    caption: `The trigger bends this chequerboard${gain > 1 ? `, exaggerated ${gain} times` : ''}. It shifts the image by up to ${largest.toFixed(1)} pixels.`,
  };
}
