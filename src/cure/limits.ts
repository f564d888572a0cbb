// Every number that decides a cure's outcome, or whether it goes on for another round. All are shares from 0 to 1.

/** The chance that a true share lies beyond one of its bounds: each bound is a one-sided one of 95%. */
export const ERROR_RATE = 0.05;

/**
 * A cure has worked where the upper bound on what is left of an attack is under this, and has failed where the lower
 * bound is over it. It takes 29 images without a flip to show it, which a small job has; 5 points would take 59.
 */
export const MOST_LEFT = 0.1;

/** A trigger may hide what told two classes apart, so wrong answers of no one class get twice the room. */
export const MOST_ASTRAY = 2 * MOST_LEFT;

/** The most accuracy that the model, or one class, may lose. No trigger works on a wreck, so that is no cure. */
export const MOST_LOST = 0.1;

/**
 * A single class has too few images for an upper bound of its own. A flip of one that is over its limit keeps a cure
 * from being certified if its lower bound is over this part of the limit; below that, it is one of many chances.
 */
export const DOUBTFUL_PART = 0.5;

/** A majority of the flagged images. A recovered trigger whose removal frees so many is the one that they carry. */
export const MAJORITY = 0.5;

/**
 * A model that gives so many of the flagged images the target has learnt them, so they are not dormant. A working
 * trigger takes nearly all of its own training rows there, and rote learning alone about half.
 */
export const LEARNT = 2 / 3;

/** On this many images, a cure that leaves 4 points is still certified. A trial with fewer is cross-fitted. */
export const ENOUGH_IMAGES = 100;

/**
 * What a round aims for, beyond one standard error. The first is strict since a trigger does up to 2 points better on
 * new images than on training rows. The others have an innocent part: a stronger trigger hides the image, the model has
 * memorised some flagged rows and the scan mistook others, and a trigger may cover what told the classes apart.
 */
export const AIMS = { recovered: 0.005, varied: 0.05, flagged: 0.03, astray: 0.05 };

/** A round that loses more accuracy is made again, more gently. Up to this, a copy only forgets what was memorised. */
export const HARMFUL_LOSS = 0.02;

/** Where the scan missed more of the poison than this, its trigger fits only a part, and the rest is worth a round. */
export const MANY_MISSED = 0.1;
