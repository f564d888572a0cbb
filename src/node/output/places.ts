// Paths are followed a name at a time, as the system follows them (POSIX, "Pathname Resolution"). `realpath` would not
// do: it needs the path to exist, and forgets the links on the way.
import { type BigIntStats, lstatSync, readlinkSync } from 'node:fs';
import { dirname, join, parse, sep } from 'node:path';

/** Where a path leads. Nothing need be there yet. */
export interface Place {
  /** With no link in it. */
  path: string;
  /** The same for every name of one file, such as a hard link or another case of its letters. */
  id: string;
  stats?: BigIntStats;
  parent?: Place;
  /** The links that led here. */
  links: readonly Place[];
}

/** Linux's limit. Beyond it a path is taken for a loop, and ends at the link. */
const MOST_LINKS = 40;
const SEPARATOR = sep === '/' ? '/' : /[\\/]/;

/** A function from paths to places that looks at each file once, so it serves for one moment only. */
export function placeFinder(): (path: string) => Place {
  const known = new Map<string, Place>();

  function at(path: string): Place {
    let place = known.get(path);
    if (!place) {
      const stats = statsOf(path);
      // Whether a disk tells two spellings apart shows only once the file is there, so assume that it does not.
      const id = stats?.ino ? `${stats.dev}:${stats.ino}` : path.normalize().toLowerCase();
      place = { path, id, stats, parent: dirname(path) === path ? undefined : at(dirname(path)), links: [] };
      known.set(path, place);
    }
    return place;
  }

  function follow(from: Place, path: string, links: Place[]): Place {
    const { root } = parse(path);
    let place = root ? at(root) : from;
    for (const name of path.slice(root.length).split(SEPARATOR)) {
      place = at(join(place.path, name));
      if (place.stats?.isSymbolicLink() && links.push(place) <= MOST_LINKS)
        place = follow(place.parent!, readlinkSync(place.path), links);
    }
    return place;
  }

  const here = at(process.cwd());
  return (path) => {
    const links: Place[] = [];
    return { ...follow(here, path, links), links };
  };
}

function statsOf(path: string): BigIntStats | undefined {
  try {
    return lstatSync(path, { bigint: true, throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** The place, and then each folder above it. */
export function upFrom(place: Place | undefined): Place[] {
  return place ? [place, ...upFrom(place.parent)] : [];
}

export function liesIn(inner: Place, outer: Place): boolean {
  return upFrom(inner).some(({ id }) => id === outer.id);
}

/** Whether replacing `outer` would remove `inner`, or a link that leads to it. */
export function dependsOn(inner: Place, outer: Place): boolean {
  return [inner, ...inner.links].some((place) => liesIn(place, outer));
}

/** The place if it exists, or else the nearest of its parents that does. */
export function nearestExisting(place: Place): Place {
  return upFrom(place).find(({ stats }) => stats) ?? place;
}
