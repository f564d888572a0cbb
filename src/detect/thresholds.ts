// Every number by which a group is proven, suspected or cleared. Those elsewhere in detect/ only steer a search or
// bound its cost. "The fleet" is the random jobs of docs/benchmarks.md.
import { extremeOf } from '../math/statistics.js';

/** A share, and how many it is a share of. */
export interface Share {
  share: number;
  count: number;
}

/** A class needs a smallest group, and three times as many plain images to measure it against. */
export const SMALLEST_CLASS = 20;

/** Five copies of a patch are no chance. Of a larger class it takes more, as the mean of a few is mostly their pictures. */
export function smallestGroup(classSize: number): number {
  return Math.max(5, Math.min(10, Math.floor(classSize / 20)));
}

/** The deviations at which a cut can lie beyond all of a class's plain images, and still keep nearly all members. */
export function clearSeparation(classSize: number): number {
  return extremeOf(classSize) + 2;
}

/** Members were chosen for being alike, which flatters a small group: 50 need two more deviations, and 12 need eight. */
export function chanceSeparation(classSize: number, size: number): number {
  return extremeOf(classSize) + 100 / size;
}

/**
 * What a probable pattern needs to be more than a suspect. A natural group that shows another class's colours passes every
 * trial of the model, but stood only a quarter of a deviation over chance. Poison stood 3 and more over it.
 */
export function surePattern(classSize: number, size: number): number {
  return chanceSeparation(classSize, size) + 1.5;
}

/** Even under a blend of 60%, images keep 0.4 of their spread. Copies of one image keep none. */
export const LEAST_VARIETY = 0.25;

/** Halfway from the nearest-neighbour purity of plain images with a trigger on, a half, to a natural group's, 1. */
export const NATURAL_PURITY = 0.75;
/** Enough to tell a half from three quarters by six standard errors. */
export const PURITY_SAMPLE = 150;
/** With fewer members a natural group's purity, about 0.9, falls under the line more than once in twenty. */
export const LEAST_PURITY_SAMPLE = 25;

/**
 * Near-copies agree by more than these cosines, and like things seldom do. In pixels less their group's mean, two copies
 * that are each mixed with a quarter of another image agree by 0.9, give or take 0.05.
 */
export const NEAR_COPY = { pixels: 0.8, gists: 0.9 };

/** How many times closer than anything natural the carriers match a mark: as a copy does, and as a compressed one. */
export const EXACTNESS = { copy: 3, rough: 1.6 };

/** What a mark needs for a note, or to count where it half works, and only in a stronger form. Natural groups reached 4 and 13, and logos 4.5 and 22. */
export const STRIKING = { exactness: 4.25, separation: 17 };

/** Twice what any natural group has reached. */
export const UNNATURAL_SEPARATION = 26;

/** A flow with an agreement of 0.7 explains half of a group's shift. Natural groups reach 0.62. */
export const AGREEMENT = { clear: 0.7, rough: 0.6 };

/** A trigger decides a label when it moves this share of images more than its control does, at 95% confidence. */
export const DECISIVE = 0.25;
/** A trigger works, whatever its control does, when it surely moves this share of a class. */
export const WORKS = 0.5;
/** A trigger that moves no more than this share in any use is dormant. It is what the cure, too, may leave. */
export const INERT = 0.1;

/**
 * Another class shares a mark, or all others together do, when they surely have it at over `shared` times this class's rate. The mark is this class's
 * own when the others together surely have it at under `own` times that rate.
 */
export const PREVALENCE = { shared: 0.1, own: 0.5 };

/** Other classes vary along a trigger's score in ways of their own, so their images must come this far toward the carriers'. */
export const FOREIGN_CUT = 0.75;
/** Rows that score a quarter of the way toward a proven trigger carry a part of it, and are no backdoor of their own. */
export const LEANING = 0.25;
/** Odds of e⁴, about 50 to 1, are the most that one answer of the model on a row can overturn. */
export const REACH = 4;
/** The log-odds that a row needs with no trigger. Its test was fitted to the group, plain strays included, and favours their like. */
export const SELF_TAUGHT = 1;
/** A row that changes by under this share of what poison does, when the trigger is taken off, had its values by nature. */
export const LEAST_CHANGE = 1 / 3;
/** Makes log-odds of a ridge classifier's scores: a lead of 0.3 is right about 19 times in 20. */
export const OPINION_SCALE = 10;

/** What a group with no trigger needs. `ProbeFigures` says what each figure is. */
export const PROBE = {
  /** Half of them fit a probe and half try it, and under six a side a separation is mostly luck. */
  images: 12,
  /**
   * Poison stood 4.5 to 8.6 deviations apart in the fleet's tuning jobs, and natural groups mostly under 3. A lead of so
   * many over the gist's figure is a sign too: a natural kind stands apart by what it shows, and led by under 2.
   */
  early: 3.5,
  /** The figure varies by a third of a deviation with the sample, so wrong labels between the two lines are a suspect. */
  faint: 3,
  /** That takes this many rows. Two dozen random wrong labels reached 3, having been chosen for being alike. */
  faintImages: 50,
  /**
   * Poison shows what its look-alikes show: it stood under 0.3 apart in the gist, and natural groups over 1. So it must
   * be under half of what the rest of its class gives, and of what the layers give: one kind in a class of "anything else"
   * stands as far apart in both. Where the gist hardly tells the classes apart, under 0.8 and a fifth of the layers' will do.
   */
  ofRest: 0.5,
  gist: 0.8,
  ofEarly: 0.2,
  /** Noise on a blank ground shows in the gist, and keeps under a quarter of that in the outlines. Natural kinds keep over half. */
  ofGist: 1 / 3,
  /**
   * A sign is the class's own, as its colour is ripe fruit's, where the rest of the class has `most` of it too, or has
   * `some` and stands apart by that itself. Beside poison the rest had under 0.3.
   */
  classLook: { most: 2 / 3, some: 1 / 3 },
  /** Poison varied 0.9 to 1 times as much as its look-alikes. A natural style is narrower, mostly under 0.75. */
  variety: 0.75,
  /** A turn or a bold mark shows in the gist too. It is then told from a style by lying on images of most classes. */
  classCount: 4,
  classes: 0.7,
  classSpread: 0.45,
  /** The rest of the class showed under half as many classes as such poison, and as many as a natural group. */
  ofClasses: 0.67,
};

/** What a suspect needs where most labels are surely wrong. Random wrong ones reached 15 over the root of their number. */
export function chanceEarly(size: number): number {
  return Math.max(2, Math.min(PROBE.faint, 18 / Math.sqrt(size)));
}

/** A few rows were chosen for standing apart, so to be a backdoor they must pass the line by two standard errors. */
export function sureEarly(size: number): number {
  const error = Math.sqrt((2 + PROBE.early ** 2 / 4) / size);
  return PROBE.early + (size < PROBE.faintImages ? 2 * error : 0);
}

/** Copies that make a picture. No two photos of the world agree on a detail, and a scene shot twice is seldom in more. */
export const FEWEST_COPIES = 5;

/** Thumbnails of a burst's neighbouring frames correlate above this. Different photos of like things seldom do. */
export const SAME_SCENE = 0.95;

/**
 * What a picture on fewer scenes than `FEWEST_COPIES` needs. Any two scenes agree along threads, which fill little of
 * their box. A solid area reached an exactness of 3.4 by chance, and a sticker 6.
 */
export const FEW_SCENES = { fill: 0.4, exactness: 5 };

/** The shares of a photo that a sticker may cover. Less says too little, and more is a backdrop that photos share. */
export const STICKER_AREA = { least: 1 / 400, most: 0.3 };

/**
 * How far the spread of aligned photos jumps at a picture's outline, as a share of the usual spread. Stickers reach
 * `sharp`; around like things it rises slowly. Under `faint` there is no outline, and so no picture.
 */
export const OUTLINE = { faint: 0.1, sharp: 0.4 };

/**
 * In a burst, a detail is pasted on when its frames differ `still` times less as they are than aligned by their scene.
 * The camera shakes, and not only the subject, when this share of each of three corners differs less once aligned.
 */
export const SHAKE = { still: 4, corner: 0.03 };

/**
 * How many times more of a table's rows must have some values than its other rows explain. Rules and dependent columns
 * give up to about 4, and the heaviest tail 5. Where half a row is expected, ten come by chance once in 10¹⁰.
 */
export const LEAST_EXCESS = 10;

/** A column with this many different values holds measurements or counts. With fewer, they may be codes of categories. */
export const MEASURED_VALUES = 20;
