// The loops of the core, in AssemblyScript. src/math/simd.ts states what each computes. Pointers and strides are in bytes.
export * from './algebra';
export * from './cholesky';
export * from './pixels';
export * from './vectors';
