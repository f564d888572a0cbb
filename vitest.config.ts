import { defineConfig } from 'vitest/config';

export default defineConfig({
  resolve: { alias: [{ find: /^counterpoison$/, replacement: '/src/index.ts' }] },
  test: { include: ['{test,examples}/**/*.test.ts'], testTimeout: 180_000, hookTimeout: 180_000 },
});
