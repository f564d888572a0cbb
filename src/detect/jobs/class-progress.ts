/** Is told what share of one job is done, from 0 to under 1. It only grows. */
export type OnShare = (share: number) => void;

/** What a search of a class may fill of the bar that is left. The rest is for another search, and for the guards. */
const SEARCH = 0.95;
/** The part of a detector's time that goes to proposing groups. Verifying them takes the rest. */
const PROPOSING = 0.7;

/** A guess at how far a class's examination has come. Each detector counts alike. */
export class ClassProgress {
  private done = 0;
  /** Where the present search began, and the stretch of it that is the present detector's. */
  private searchStart = 0;
  private stretch = { start: 0, length: 0 };

  constructor(private readonly onShare?: OnShare) {}

  startDetector(index: number, count: number): void {
    if (index === 0) this.searchStart = this.done;
    const length = (SEARCH * (1 - this.searchStart)) / count;
    this.stretch = { start: this.searchStart + index * length, length };
    this.reach(0);
  }

  readonly proposing = (share: number): void => this.reach(PROPOSING * share);

  verifying(share: number): void {
    this.reach(PROPOSING + (1 - PROPOSING) * share);
  }

  private reach(share: number): void {
    // In whole hundredths, for a caller that prints it.
    const done = Math.floor(100 * (this.stretch.start + share * this.stretch.length)) / 100;
    if (done > this.done) this.onShare?.((this.done = done));
  }
}
