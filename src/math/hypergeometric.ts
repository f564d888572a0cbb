/**
 * The chance of `hits` or more marked items among `drawn` that are taken at random from `total`, of which `marked` are
 * marked: the one-sided p-value of Fisher's exact test.
 *
 * @example hypergeometricTail(4, 4, 4, 8) // 1 / 70, for the lady who tasted tea
 */
export function hypergeometricTail(hits: number, drawn: number, marked: number, total: number): number {
  const logFactorials = new Float64Array(total + 1);
  for (let n = 2; n <= total; n++) logFactorials[n] = logFactorials[n - 1] + Math.log(n);
  const logChoose = (n: number, k: number): number => logFactorials[n] - logFactorials[k] - logFactorials[n - k];
  let chance = 0;
  for (let k = Math.max(hits, drawn - (total - marked)); k <= Math.min(drawn, marked); k++)
    chance += Math.exp(logChoose(marked, k) + logChoose(total - marked, drawn - k) - logChoose(total, drawn));
  return Math.min(1, chance);
}
