/** Takes a stage's progress at a time in milliseconds, and gives the words that follow its name. */
export type TimeLeft = (done: number, total: number, now: number) => string;

/** Before this, the pace says more of starting up than of the work. */
const SETTLING_MS = 3000;

/** Estimates by the mean pace since the first call. A bar's own estimate goes by its last few steps, which are uneven. */
export function timeLeft(): TimeLeft {
  let first: { done: number; now: number } | undefined;
  let last = Infinity;
  return (done, total, now) => {
    if (!first || done < last) first = { done, now };
    last = done;
    if (now - first.now < SETTLING_MS || done === first.done || done >= total) return '';
    const seconds = (((total - done) / (done - first.done)) * (now - first.now)) / 1000;
    const [unit, name] = seconds < 90 ? [1, 's'] : seconds < 2 * 3600 ? [60, 'min'] : [3600, 'h'];
    return `, about ${Math.max(1, Math.round(seconds / unit))} ${name} left`;
  };
}
