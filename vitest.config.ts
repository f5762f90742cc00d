import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { SlowestFirst } from './test/support/slow-files.js';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/browser/**', 'test/checks/**'],
    globalSetup: ['test/host/build-first.ts'],
    // Tests often wait for an emulator or a timer, so one worker more than there are cores keeps the cores busy.
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    sequence: { sequencer: SlowestFirst },
    // A worker runs many files and loads each library once. The setup file gives every file fresh project modules.
    isolate: false,
    setupFiles: ['test/support/fresh-state.ts'],
    // These reach the hundreds of Node processes that the tests start.
    env: {
      // Node 22 and later keep compiled code here.
      NODE_COMPILE_CACHE: fileURLToPath(new URL('node_modules/.cache/node', import.meta.url)),
      // With a proxy's certificates set, Node parses all root certificates at start-up. No test leaves the machine.
      NODE_EXTRA_CA_CERTS: '',
    },
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000, interval: 200 } },
  },
});
