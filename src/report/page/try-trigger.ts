import { rowsByClass } from '../../data/dataset.js';
import { logitsOf } from '../../data/run-model.js';
import { stamp } from '../../triggers/stamp.js';
import type { Backdoor } from '../../detect/findings.js';
import { asMatrix } from '../../math/matrix.js';
import { sample, seededRandom } from '../../math/random.js';
import { argMax, indexes, softmax } from '../../math/statistics.js';
import { can, type Provider } from '../../provider.js';
import { type Picture, toPicture } from '../../data/picture.js';
import { namedRows } from '../../detect/named-rows.js';
import type { Sources } from './sources.js';

export interface Answer {
  label: number;
  chance: number;
}

/** One plain image, without and with a trigger. An answer is missing where there is no model to give it. */
export interface Trial {
  label: number;
  plain: { picture: Picture; answer?: Answer };
  triggered: { picture: Picture; answer?: Answer; curedAnswer?: Answer };
}

const IMAGES = 4;

/** Tries a backdoor's trigger on a few plain images. They are drawn at random, not picked to flip. */
export async function tryTrigger(sources: Sources, backdoor: Backdoor): Promise<Trial[]> {
  const { data, shape, provider, cured } = sources;
  if (!backdoor.trigger) return [];
  const trials: Trial[] = [];
  for (const row of plainRows(sources, backdoor)) {
    const plain = await data.read([row]);
    const triggered = stamp(plain, backdoor.trigger, { seed: row });
    trials.push({
      label: data.labels[row],
      plain: { picture: toPicture(plain, shape, data.range), answer: await answerOf(provider, plain) },
      triggered: {
        picture: toPicture(triggered, shape, data.range),
        answer: await answerOf(provider, triggered),
        curedAnswer: await answerOf(cured, triggered),
      },
    });
  }
  return trials;
}

/** Rows of the base classes that no finding names, from as many of those classes as there is room for. */
function plainRows({ report, data, seed }: Sources, { baseClasses, targetClass }: Backdoor): number[] {
  const named = namedRows(report);
  const random = seededRandom(seed, targetClass);
  const classes = rowsByClass(data, report.classes.length).map((rows) => rows.filter((row) => !named.has(row)));
  const drawn = sample(baseClasses, IMAGES, random).map((label) => sample(classes[label], IMAGES, random));
  return indexes(IMAGES)
    .flatMap((turn) => drawn.flatMap((rows) => rows.slice(turn, turn + 1)))
    .slice(0, IMAGES);
}

async function answerOf(model: Provider | undefined, values: Float32Array): Promise<Answer | undefined> {
  if (!model || !can(model, 'logits')) return undefined;
  const chances = softmax((await logitsOf(model, asMatrix(values, values.length))).values);
  const label = argMax(chances);
  return { label, chance: chances[label] };
}
