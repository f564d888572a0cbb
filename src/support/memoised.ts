/** Something that keeps what was computed from it, for as long as it lives itself. */
export interface Memo {
  memo: Map<unknown, unknown>;
}

/** A function that runs once for each holder. The result lies in the holder, so no module keeps state. */
export function memoised<Holder extends Memo, Result>(make: (holder: Holder) => Result): (holder: Holder) => Result {
  return (holder) => {
    if (!holder.memo.has(make)) holder.memo.set(make, make(holder));
    return holder.memo.get(make) as Result;
  };
}
