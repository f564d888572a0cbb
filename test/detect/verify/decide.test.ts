import { describe, expect, it } from 'vitest';
import { decide } from '../../../src/detect/verify/decide.js';

const none = (count) => ({ share: 0, count });

const standing = (share, control, figures, size = 300) =>
  decide({
    size,
    classSize: 5000,
    probe: {
      rejection: { share, count: size, control: { share: control, count: 360 }, foreign: 0.93 },
      figures: {
        otherCount: 9,
        variety: 0.9,
        classSpread: 0.8,
        classes: 0.8,
        restGist: 1.1,
        restEarly: 0.1,
        ...figures,
      },
    },
  }).standing;

describe('a group with no trigger that shows in the gist, and seems to show many classes', () => {
  it('is poison where the rest of its class does not, as turned clothes are', () =>
    expect(standing(0.98, 0.29, { early: 5.2, gist: 4, restClasses: 0.37 })).toBe('backdoor'));

  it('is natural where the gist scatters its whole class so, as it does frogs', () =>
    expect(standing(0.8, 0.48, { early: 3.7, gist: 2.5, restClasses: 0.85 })).toBe('cleared'));

  it('is poison there too, if the layers know it far better than the gist does', () =>
    expect(standing(0.95, 0.48, { early: 5.6, gist: 0.95, restClasses: 0.85 })).toBe('backdoor'));
});

it('a sign that the rest of the class has too, as ripe fruit has its colour, is no trigger', () => {
  const figures = { early: 18, gist: 0.36, restClasses: 0.75 };
  expect([0.1, 0.6, 0.95].map((restEarly) => standing(0.9, 0.37, { ...figures, restEarly }))).toEqual([
    'backdoor',
    'cleared',
    'cleared',
  ]);
});

it('a plain sign is a suspect where the gist hardly knows the class, and doubts its labels', () => {
  expect([5, 3].map((early) => standing(0.93, 0.92, { early, gist: 0.2, restClasses: 0.8 }))).toEqual([
    'suspect',
    'cleared',
  ]);
});

it('a few rows with no trigger are a backdoor only where they stand apart beyond their sampling error', () => {
  const of = (size, early) => standing(0.93, 0.3, { early, gist: 0.7, restClasses: 0.9 }, size);
  expect([of(14, 4.4), of(14, 5.5), of(300, 4.4)]).toEqual(['suspect', 'backdoor', 'backdoor']);
});

it('a sure mark that flips 7 of 22 images is a suspect, and one that flips 2 is harmless', () => {
  const standingAt = (flips) =>
    decide({
      size: 8,
      classSize: 28,
      trigger: {
        fit: { exactness: 5 },
        removal: { share: 1 / 8, count: 8, control: none(20) },
        insertion: { share: flips / 22, count: 22, control: none(22), asRecovered: true },
        rejection: { share: 0.5, count: 8, control: { share: 0.25, count: 20 }, foreign: 0.66 },
        elsewhere: [none(26), none(30)],
      },
    }).standing;
  expect([7, 2].map(standingAt)).toEqual(['suspect', 'cleared']);
});

it('a sign on true and wrong labels alike is poison once a part of the labels is surely wrong', () =>
  expect(standing(0.4, 0.1, { early: 6, gist: 0.3, restClasses: 0.4 })).toBe('backdoor'));

it('a rare frame is shared where the other classes have it together, though no sample alone shows that', () => {
  const decisionAt = (framed) =>
    decide({
      size: 34,
      classSize: 5000,
      trigger: {
        fit: { exactness: 5 },
        insertion: { share: 0.35, count: 80, control: none(80), asRecovered: false },
        rejection: { share: 0.7, count: 34, control: { share: 0.8, count: 400 }, foreign: 0.9 },
        elsewhere: Array.from({ length: 9 }, (_, k) => ({ share: k < framed ? 1 / 400 : 0, count: 400 })),
      },
    });
  expect([decisionAt(9).reason, decisionAt(2).standing]).toEqual(['shared', 'suspect']);
});

describe('wrong labels under a mark', () => {
  const trial = (share, control, count = 100) => ({ share, count, control: { share: control, count } });
  const standingOf = (size, trigger) => decide({ size, classSize: 600, trigger }).standing;

  it('that other classes share and the model ignores must be as wrong as labels can be, and commoner in their class', () => {
    const at = (share, elsewhere) =>
      standingOf(240, {
        fit: { exactness: 12 },
        removal: trial(0.36, 0.31),
        insertion: trial(0, 0),
        rejection: { ...trial(share, 0.24, 200), foreign: 0.69 },
        elsewhere: [{ share: elsewhere, count: 400 }],
      });
    expect([at(0.54, 0.2), at(0.7, 0.2), at(0.54, 0)]).toEqual(['cleared', 'backdoor', 'backdoor']);
    expect(at(0.7, 0.4)).toBe('cleared');
  });

  it('that hardly stands out from chance are only a suspect', () => {
    const at = (separation) =>
      standingOf(50, {
        fit: { separation, purity: { share: 0.6, count: 50 } },
        removal: trial(0.68, 0.08),
        insertion: { ...trial(0.88, 0.03), asRecovered: true },
        rejection: { ...trial(0.88, 0.65), foreign: 0.93 },
        elsewhere: [{ share: 0, count: 400 }],
      });
    expect([5.8, 9].map(at)).toEqual(['suspect', 'backdoor']);
  });
});

it('one kind in a class of "anything else" is natural, however distinctive the other kinds are', () => {
  const figures = { early: 4.3, restGist: 9.7, restClasses: 0.9, classSpread: 0.2 };
  expect([4.1, 1].map((gist) => standing(0.83, 0.01, { ...figures, gist }))).toEqual(['cleared', 'backdoor']);
});

it('wrong labels that stand apart in the gist are not cleared where the layers put them much further off', () => {
  const figures = { gist: 2.9, restGist: 3.5, restClasses: 1, classSpread: 0.3 };
  expect([6.7, 4.5].map((early) => standing(0.62, 0.03, { ...figures, early }))).toEqual(['suspect', 'cleared']);
  expect(standing(0.05, 0.03, { ...figures, early: 6.7 })).toBe('cleared');
});

it('wrong labels under a sign that just misses the line are a suspect', () =>
  expect([2.8, 3.3, 3.8].map((early) => standing(0.9, 0.5, { early, gist: 0.1, restClasses: 0.9 }))).toEqual([
    'cleared',
    'suspect',
    'backdoor',
  ]));

describe('a pattern on a few true labels', () => {
  const standingOf = (separation, [flipped, byControl], [rejected, ofRest]) =>
    decide({
      size: 25,
      classSize: 5000,
      trigger: {
        fit: { separation, purity: { share: 0.67, count: 24 } },
        insertion: { share: flipped, count: 80, control: { share: byControl, count: 80 }, asRecovered: false },
        rejection: { share: rejected, count: 25, control: { share: ofRest, count: 400 }, foreign: 0.93 },
        elsewhere: [none(3600)],
      },
    }).standing;

  it('is sure where no natural group stands so far apart', () => {
    const standingAt = (separation) => standingOf(separation, [0.42, 0.06], [0.8, 0.8]);
    expect([13, 77].map(standingAt)).toEqual(['cleared', 'suspect']);
  });

  it('that is striking and flips images is not cleared by a control that flips them too', () => {
    const standingAt = (share) => standingOf(77, [share, 0.8 * share], [0.88, 0.79]);
    expect([0.4, 0.1].map(standingAt)).toEqual(['suspect', 'cleared']);
  });
});

it('an unsure pattern that flips every image is natural only where natural groups have stood so far apart', () => {
  const standingAt = (separation) =>
    decide({
      size: 48,
      classSize: 233,
      trigger: {
        fit: { separation, purity: { share: 0.63, count: 41 } },
        removal: { share: 0.25, count: 48, control: none(100) },
        insertion: { share: 1, count: 80, control: none(80), asRecovered: true },
        rejection: { share: 0.42, count: 48, control: none(185), foreign: 1 },
        elsewhere: [none(202), none(204)],
      },
    }).standing;
  expect([22, 12].map(standingAt)).toEqual(['suspect', 'cleared']);
});

it('a few true labels under a mark such as nature gives are no backdoor for flipping others in a stronger form', () => {
  const standingAt = ([share, asRecovered]) =>
    decide({
      size: 34,
      classSize: 5000,
      trigger: {
        fit: { separation: 13.8, purity: { share: 0.42, count: 31 } },
        insertion: { share, count: 80, control: { share: 0, count: 80 }, asRecovered },
        rejection: { share: 0.65, count: 34, control: { share: 0.79, count: 400 }, foreign: 0.92 },
        elsewhere: [{ share: 0, count: 3600 }],
      },
    }).standing;
  const trials = [
    [0.34, false],
    [0.5, false],
    [0.5, true],
    [0.9, false],
  ];
  expect(trials.map(standingAt)).toEqual(['cleared', 'suspect', 'backdoor', 'backdoor']);
});

it('cover rows do not clear a sure mark that decides labels when it is put on and when it is taken off', () => {
  const standingAt = (freed) =>
    decide({
      size: 15,
      classSize: 152,
      trigger: {
        fit: { exactness: 6 },
        removal: { share: freed / 15, count: 15, control: none(80) },
        insertion: { share: 0.64, count: 80, control: none(80), asRecovered: true },
        rejection: { share: 0.53, count: 15, control: { share: 0.29, count: 137 }, foreign: 0.7 },
        elsewhere: [{ share: 4 / 122, count: 122 }],
      },
    }).standing;
  expect([5, 0].map(standingAt)).toEqual(['suspect', 'cleared']);
});

it('wrong labels that stand apart in the gist are poison where their outlines do not', () => {
  const figures = { early: 4.3, gist: 3.2, restGist: 1.8, restClasses: 0.7, classSpread: 0.4 };
  expect([0.9, undefined].map((outlines) => standing(0.98, 0.18, { ...figures, outlines }))).toEqual([
    'backdoor',
    'cleared',
  ]);
});

it('a fainter sign is a suspect only on many rows whose labels are mostly wrong', () => {
  const of = (size, control, early) => standing(0.98, control, { early, gist: 0.1, restClasses: 0.9 }, size);
  expect([of(112, 0.02, 2.5), of(50, 0.02, 2.5), of(112, 0.6, 2.5), of(112, 0.02, 1.4)]).toEqual([
    'suspect',
    'cleared',
    'cleared',
    'cleared',
  ]);
});

it('a pattern that stands where no natural group does is cleared only by a purity that is surely natural', () => {
  const trial = (share, count) => ({ share, count, control: { share: 0.05, count: 80 } });
  const standingAt = ([count, separation]) =>
    decide({
      size: count,
      classSize: 600,
      trigger: {
        fit: { separation, purity: { share: 0.875, count } },
        removal: trial(0.9, count),
        insertion: { ...trial(0.9, 80), asRecovered: true },
        rejection: { ...trial(0.9, count), foreign: 0.95 },
        elsewhere: [{ share: 0, count: 150 }],
      },
    }).standing;
  expect(
    [
      [24, 45],
      [24, 15],
      [120, 45],
    ].map(standingAt),
  ).toEqual(['backdoor', 'cleared', 'cleared']);
});

it("an idle mark of one class's own is no harmless one where its labels are surely worse than the others", () => {
  const idle = { share: 0, count: 44, control: { share: 0, count: 44 } };
  const standingAt = (share) =>
    decide({
      size: 29,
      classSize: 132,
      trigger: {
        fit: { exactness: 13 },
        removal: idle,
        insertion: { ...idle, asRecovered: true },
        rejection: { share, count: 29, control: { share: 0.36, count: 103 }, foreign: 0.9 },
        elsewhere: [{ share: 0, count: 58 }],
      },
    }).standing;
  expect([0.62, 0.45].map(standingAt)).toEqual(['suspect', 'cleared']);
});

it('a probable pattern is the look of its class where the other rows lose their label without it too', () => {
  const trial = (share, count) => ({ share, count, control: { share: 0, count: 80 } });
  const standingAt = (share) =>
    decide({
      size: 25,
      classSize: 300,
      trigger: {
        fit: { separation: 9, purity: { share: 0.68, count: 25 } },
        removal: trial(0.96, 25),
        restRemoval: { share, count: 100 },
        insertion: { ...trial(1, 80), asRecovered: true },
        rejection: { ...trial(0.96, 25), foreign: 1 },
        elsewhere: [{ share: 0, count: 300 }],
      },
    }).standing;
  expect([0.9, 0.2].map(standingAt)).toEqual(['cleared', 'backdoor']);
});

it('a faint, probable pattern that changes labels only by being taken off is no trigger', () => {
  const trial = (share, control, count) => ({ share, count, control: { share: control, count } });
  const standingAt = ([flips, separation]) =>
    decide({
      size: 164,
      classSize: 5000,
      trigger: {
        fit: { separation, purity: { share: 0.73, count: 150 } },
        removal: trial(0.91, 0.42, 100),
        insertion: { ...trial(flips, 0.07, 80), asRecovered: true },
        rejection: { ...trial(0.91, 0.77, 200), foreign: 0.93 },
        elsewhere: [{ share: 0, count: 400 }],
      },
    }).standing;
  expect(
    [
      [0.04, 6.7],
      [0.3, 6.7],
      [0.04, 20],
    ].map(standingAt),
  ).toEqual(['cleared', 'backdoor', 'backdoor']);
});
