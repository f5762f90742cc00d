import { BacksightError, describeError } from '../../../base/errors.js';
import type { Sink } from '../../../ports/sink.js';
import { type Destination, secretsOf } from '../../../settings/destination.js';
import type { ExportTarget } from '../../../settings/export.js';
import type { JobContext } from '../../context.js';
import { fileSink } from './file-sink.js';

/** PostgreSQL's classes for wrong data, a broken constraint, a refused login, no such database, and a wrong table or right. */
const lastingSqlState = /^(?:22|23|28|3D|3F|42)\w{3}$/;
/** SQL Server's numbers for the same, and for a database that is full. */
const lastingSqlServerErrors = new Set([
  102, 156, 206, 207, 208, 213, 229, 230, 241, 245, 262, 515, 547, 2601, 2627, 2628, 2760, 8114, 8115, 8152, 40544,
]);

/** Connects for the length of `use`. No error that leaves a call of the sink quotes a credential. */
export async function withSink<T>(
  context: Pick<JobContext, 'objects' | 'connectors'>,
  target: ExportTarget,
  use: (sink: Sink) => Promise<T>,
): Promise<T> {
  const destination = target.destination();
  const fail = (error: unknown): never => {
    throw exportFailure(target.name, secretsOf(destination), error);
  };
  const sink = await connect(context, destination, target.tablePrefix).catch(fail);
  const close = (): Promise<void> => sink.close().catch(() => {});
  return use({
    write: (hour, page, items) => sink.write(hour, page, items).catch(fail),
    finish: (hour, pages) => sink.finish(hour, pages).catch(fail),
    close,
  }).finally(close);
}

async function connect(
  { objects, connectors }: Pick<JobContext, 'objects' | 'connectors'>,
  destination: Destination,
  tablePrefix: string,
): Promise<Sink> {
  if (destination.kind === 'container') return fileSink(objects(destination.container));
  if (destination.kind === 'blobs') return fileSink(await connectors.blobContainer(destination.url));
  return connectors.sqlDatabase(destination, tablePrefix);
}

function exportFailure(target: string, secrets: readonly string[], thrown: unknown): BacksightError {
  // SQL Server's errors come as a list.
  const errors = thrown instanceof AggregateError ? thrown.errors : thrown;
  const error: unknown = Array.isArray(errors) ? errors[0] : errors;
  const text = error instanceof Error ? error.message : String(error);
  const cause = describeError(secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), text));
  return new BacksightError('export_failed', `The export target "${target}" failed: ${cause}`, {
    status: isLasting(Object(error)) ? 502 : 503,
  });
}

interface DriverError {
  readonly code?: unknown;
  readonly number?: number;
  readonly isTransient?: boolean;
  readonly cause?: { statusCode?: number };
}

function isLasting({ code, number = 0, isTransient, cause }: DriverError): boolean {
  if (code === 'ELOGIN') return !isTransient;
  return lastingSqlState.test(String(code)) || lastingSqlServerErrors.has(number) || cause?.statusCode === 403;
}
