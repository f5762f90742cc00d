import { openApp } from '../../../shared/app/open-app.js';
import { silentLog } from '../../../shared/base/log.js';
import { dayOf } from '../../../shared/model/item.js';
import { settingsSchema } from '../../../shared/settings/index.js';
import { memoryStores } from './memory-stores.js';

/** The real app, lake included, over the stores in memory. `call` sees each call to a store once it has opened. */
export async function openOver(state, workParent, call = async (_label, _isWrite, effect) => effect()) {
  let isOpen = false;
  const stores = memoryStores(state, async (label, isWrite, effect) =>
    isOpen ? call(label, isWrite, effect) : effect(),
  );
  const settings = settingsSchema.parse({ BACKSIGHT_SLICE_SECONDS: 10 });
  const app = await openApp(stores, { mode: 'azure', settings, clock: () => state.now, log: silentLog, workParent });
  isOpen = true;
  return app;
}

/** One process. `reorder` breaks it on purpose: a `late` write is confirmed at once, and made only `after` another. */
export async function startWorker(name, { state, scheduler, workParent, reorder }) {
  const worker = { name, isDead: false, task: undefined };
  const late = [];
  const app = await openOver(state, workParent, async (label, isWrite, effect) => {
    if (reorder?.late.test(label))
      return scheduler.call(worker, `put off ${label}`, false, () => late.push(effect) > 0);
    const result = await scheduler.call(worker, label, isWrite, effect);
    if (reorder?.after.test(label)) {
      for (const write of late.splice(0)) await scheduler.call(worker, 'late write', true, write);
    }
    return result;
  });

  const { lake } = app;
  const [append, compact, bundle] = [lake.append, lake.compact, lake.bundle].map((method) => method.bind(lake));
  const segmentsOf = (items) => new Set(items.map((item) => item.itemType + dayOf(item))).size;
  lake.append = (items) => scheduler.duringLakeWork(segmentsOf(items), () => append(items));
  lake.compact = (options) => scheduler.duringLakeWork(0, () => compact(options));
  lake.bundle = (tables, options) => scheduler.duringLakeWork(0, () => bundle(tables, options));
  return Object.assign(worker, { app });
}
