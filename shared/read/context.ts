import type { Clock } from '../base/timestamp.js';
import type { LakeReader } from '../engine/engine.js';
import type { Stores } from '../ports/stores.js';
import type { Settings } from '../settings/index.js';
import type { Horizons } from '../store/horizons.js';
import type { SchemaCatalog } from '../store/schema-catalog.js';

/** All that this layer can use. Each function picks the members that it does use. */
export interface ReadContext extends LakeReader, Pick<Stores, 'documents' | 'objects' | 'connectors'> {
  readonly catalog: SchemaCatalog;
  readonly horizons: Horizons;
  readonly settings: Settings;
  readonly clock: Clock;
}
