/** A module's build with relaxed SIMD, which multiplies and adds in one step, where the runtime has that; else its plain one. */
export function wasmBytes({ plain, relaxed }: Record<'plain' | 'relaxed', string>): Uint8Array<ArrayBuffer> {
  const decode = (base64: string): Uint8Array<ArrayBuffer> =>
    Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const bytes = decode(relaxed);
  return WebAssembly.validate(bytes) ? bytes : decode(plain);
}
