import { insist } from '../graph/shapes.js';

/** A layer's or an operator's settings. It notes which were read, so that none is ignored. */
export class Settings {
  private readonly unread: Set<string>;

  constructor(private readonly values: ReadonlyMap<string, unknown>) {
    // A setting that is off, or was left out, changes nothing.
    this.unread = new Set([...values].filter(([, value]) => (value ?? false) !== false).map(([name]) => name));
  }

  /** With a default, the value must be of that one's kind. */
  get<T>(name: string): T | undefined;
  get(name: string, otherwise: number): number;
  get(name: string, otherwise: string): string;
  get(name: string, otherwise: boolean): boolean;
  get<T>(name: string, otherwise: readonly T[]): readonly T[];
  get(name: string, otherwise?: unknown): unknown {
    this.unread.delete(name);
    const value = this.values.get(name) ?? otherwise;
    insist(otherwise === undefined || typeof value === typeof otherwise, `has a ${name} of the wrong kind`);
    return value;
  }

  /** The entry of `table` that a setting names. */
  choose<T>(name: string, otherwise: string, table: Readonly<Record<string, T>>): T {
    const value = this.get(name, otherwise);
    insist(Object.hasOwn(table, value), `has the ${name} ${value}, which is not read`);
    return table[value];
  }

  /** Marks settings that do not bear on the result. */
  pass(names: RegExp): void {
    for (const name of this.unread) if (names.test(name)) this.unread.delete(name);
  }

  /** Throws if a setting was never read. */
  finish(): void {
    const [name] = this.unread;
    insist(name === undefined, `has the setting ${name}, which is not read`);
  }
}
