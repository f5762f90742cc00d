import { z } from 'zod';
import { isJsonObject, type JsonObject, tryParseJson } from '../base/json.js';
import { failUnresolved, isUnresolved, wholeNumber } from '../base/read-settings.js';

/** How to reach Livy, as the settings spell it. */
export interface LivyConnection {
  /** With a user and password in it, if the cluster takes those. */
  readonly url: string;
  /** More members for the request that starts a session. */
  readonly session: JsonObject;
}

const addressFault =
  'must be the http or https address of Livy, without a query. An address with user:password@ must be https';

/** Either setting can hold a secret, so it is read as a function, which printing the settings does not show. */
function secretSetting<T>(name: string, parse: (text: string) => T | undefined, fault: string): z.ZodType<() => T> {
  return z
    .string()
    .trim()
    .refine((text) => isUnresolved(text) || parse(text) !== undefined, fault)
    .transform((text) => () => parse(text) ?? failUnresolved(name));
}

export const sparkSettings = {
  BACKSIGHT_SPARK: secretSetting('BACKSIGHT_SPARK', parseAddress, addressFault).optional(),
  BACKSIGHT_SPARK__lake: z
    .string()
    .trim()
    .regex(/^\P{Cc}+$/u, 'must be a URI or a path')
    .optional(),
  BACKSIGHT_SPARK__session: secretSetting('BACKSIGHT_SPARK__session', parseObject, 'must be a JSON object').optional(),
  BACKSIGHT_SPARK__seconds: wholeNumber(1, 86_400).optional(),
};

function parseAddress(text: string): string | undefined {
  if (!URL.canParse(text) || /[?#]/.test(text)) return undefined;
  const { protocol, hostname, password } = new URL(text);
  const isOnThisMachine = ['localhost', '127.0.0.1', '[::1]'].includes(hostname);
  return protocol === 'https:' || (protocol === 'http:' && (isOnThisMachine || !password)) ? text : undefined;
}

function parseObject(text: string): JsonObject | undefined {
  const value = tryParseJson(text);
  return isJsonObject(value) ? value : undefined;
}
