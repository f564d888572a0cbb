import { defineConfig } from 'vitest/config';

export default defineConfig({
  resolve: { alias: [{ find: /^counterpoison$/, replacement: '/src/index.ts' }] },
  test: { include: ['{test,examples}/**/*.test.ts'], maxWorkers: '100%', testTimeout: 400_000, hookTimeout: 400_000 },
});
