import { z } from 'zod';
import { BacksightError } from './errors.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** Checks settings against a schema keyed by their names. The error names each wrong one, and never its value. */
export function readSettings<T>(schema: z.ZodType<T>, environment: Environment): T {
  const present = Object.fromEntries(Object.entries(environment).filter(([, value]) => value?.trim()));
  const result = schema.safeParse(present);
  if (result.success) return result.data;
  const faults = result.error.issues.map((issue) => `${String(issue.path[0] ?? 'Settings')}: ${issue.message}`);
  throw new BacksightError('invalid_setting', `Wrong setting. ${faults.join('; ')}`, { status: 500 });
}

export function wholeNumber(least: number, most: number): z.ZodType<number> {
  const error = `must be a whole number from ${least} to ${most}`;
  return z.coerce.number({ error }).int({ error }).min(least, { error }).max(most, { error });
}

/** Azure passes a Key Vault reference on as it is when it cannot read the secret. That must not stop ingestion. */
export function isUnresolved(text: string): boolean {
  return text.startsWith('@Microsoft.KeyVault(');
}

export function failUnresolved(setting: string): never {
  const message = `Azure could not resolve the Key Vault reference in ${setting}. Check the app's access to the vault.`;
  throw new BacksightError('invalid_setting', message, { status: 500 });
}
