import { onTestFailed, onTestFinished } from 'vitest';
import { NEVER_POISON } from './blob-listener.js';
import { type HostOptions, TestHost } from './host.js';

/** Runs the built app until the calling test ends. If the test fails, the app's last log lines are printed. */
export async function startHost(options: HostOptions): Promise<TestHost> {
  const settings = { ...NEVER_POISON, ...options.settings };
  // Each look at an idle queue takes processor time from the tests that run beside this one.
  const host = await TestHost.start({ pollMilliseconds: 300, ...options, settings });
  onTestFinished(() => host.stop());
  onTestFailed(() => {
    const lines = host.logs.slice(-50).map((entry) => `${entry.level} ${entry.functionName ?? '-'}: ${entry.message}`);
    console.error(`The app's log:\n${lines.join('\n')}`);
  });
  return host;
}
