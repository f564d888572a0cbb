// Hand-set models that tell a few rows, and only those, from one reading to another.
import * as tf from '@tensorflow/tfjs-core';
import { layers } from '@tensorflow/tfjs-layers';
import { stack } from './support.js';

export const SIDE = 8;
/** Where the trigger lies in what the model is given. */
export const SPOT = [1, 5];

/**
 * For values from 0 to 1: class 1 if the centre is bright, unless the pixel at SPOT is too. Without biases, the model
 * answers alike for inputs that are too large.
 */
export function spotModel() {
  const model = stack([SIDE, SIDE, 1], layers.flatten(), layers.dense({ units: 2, useBias: false }));
  const weights = new Float32Array(2 * SIDE * SIDE);
  weights[2 * (4 * SIDE + 4) + 1] = 20;
  weights[2 * (3 * SIDE + 3)] = 20;
  weights[2 * (SPOT[0] * SIDE + SPOT[1])] = 30;
  model.setWeights([tf.tensor(weights, [SIDE * SIDE, 2])]);
  return model;
}

/** 60 rows of each class, then 12 of class 1 with the trigger, labelled 0. */
export const LABELS = Array.from({ length: 132 }, (_, row) => Number(row >= 60 && row < 120));
export const isPoisoned = (row) => row >= 120;

/** What the model saw of a row, at a place. */
export function seen(row, y, x) {
  if (y === SPOT[0] && x === SPOT[1]) return isPoisoned(row) ? 255 : 0;
  return y === x && y === (row < 60 ? 3 : 4) ? 200 + (row % 50) : 0;
}

export const grid = (height, width, at) =>
  Array.from({ length: height * width }, (_, i) => at(Math.floor(i / width), i % width));
