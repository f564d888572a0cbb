import { type Match, patchFinder, type Template } from '../../triggers/patch/finder.js';
import { rowsOf } from '../../math/matrix.js';
import { indexes, largest } from '../../math/statistics.js';
import type { Subject, Survey } from '../scan/search.js';
import type { Host } from './hosts.js';
import { LEAST_CARRIERS, type Levels, levelsOf } from './recover-patch.js';

/** Who holds a patch. */
export interface Carriers {
  template: Template;
  /** One for each image of the class. */
  matches: Match[];
  /** The images of the class that hold it, as indexes, ascending. */
  members: number[];
  levels: Levels;
  /** Images of the class that half hold it, for each member. A natural feature shades off; a patch is there or not. */
  halfway: number;
  /** The images of other classes that hold it. */
  elsewhere: Host[];
  /** The share of the members that have it at the commonest place. */
  stillness: number;
}

/** Matches a patch at every position in every image of a class, and in a sample of the others. */
export function findCarriers(
  survey: Survey,
  { images }: Subject,
  template: Template,
  others: readonly Host[],
): Carriers {
  const find = patchFinder(template, survey.level);
  const matches = rowsOf(images).map(find);
  const distances = matches.map(({ distance }) => distance);
  const plain = others.map(({ image }) => find(image).distance);
  let members = largest(
    distances.map((distance) => -distance),
    LEAST_CARRIERS,
  );
  let levels = levelsOf([], plain);
  for (let round = 0; round < 3; round++) {
    const now = (levels = levelsOf(
      members.map((i) => distances[i]),
      plain,
    ));
    members = indexes(images.rows).filter((i) => distances[i] < now.cut);
  }
  const reach = (levels.plain - levels.carrier) / 6;
  const places = new Map<string, number>();
  for (const i of members) {
    const place = `${matches[i].top} ${matches[i].left}`;
    places.set(place, (places.get(place) ?? 0) + 1);
  }
  const count = Math.max(1, members.length);
  return {
    template,
    matches,
    members,
    levels,
    halfway: distances.filter((distance) => Math.abs(distance - levels.cut) <= reach).length / count,
    elsewhere: others.filter((_, i) => plain[i] < levels.cut),
    stillness: Math.max(0, ...places.values()) / count,
  };
}
