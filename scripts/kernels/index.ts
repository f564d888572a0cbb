// The loops of the fast path, in AssemblyScript. `npm run build:kernels` compiles them to src/tfjs/simd/kernel-bytes.ts.
// Pointers are in bytes, lengths in floats.
export { setImages, setWindow } from './geometry';
export * from './channelwise';
export { curve, curveBack } from './curves';
export * from './elementwise';
export * from './halving';
export * from './product';
export * from './rows';
export * from './unfold';
export * from './winograd';
