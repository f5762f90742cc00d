/** What the path of a request asks about. */
import { BacksightError } from '../../base/errors.js';
import type { Dialect } from '../../kql/tables.js';

export interface Scope {
  readonly id: string;
  readonly dialect: Dialect;
  /** Undefined for the items of every app. */
  readonly app?: string | undefined;
}

export function appScope(id: string): Scope {
  return { id, dialect: 'classic', app: id === 'all' ? undefined : id };
}

/** A store is one workspace, so the id selects nothing. */
export function workspaceScope(id: string): Scope {
  return { id, dialect: 'workspace' };
}

/** Items do not record which resource group they came from, so a wider resource cannot be answered. */
export function resourceScope(resourceId: string): Scope {
  const [, type, name = ''] =
    /\/providers\/(microsoft\.insights\/components|microsoft\.operationalinsights\/workspaces)\/([^/]+)$/i.exec(
      resourceId,
    ) ?? [];
  if (type) return /components$/i.test(type) ? appScope(name) : workspaceScope(name);
  const message = 'The resource must be an Application Insights component or a Log Analytics workspace.';
  throw new BacksightError('not_found', message, { status: 404 });
}
