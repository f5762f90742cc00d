import { app } from '@azure/functions';
import { lazy } from '../shared/base/lazy.js';
import { scheduleOf, timetableOf } from '../shared/jobs/timer/timetable.js';
import { WakeUps } from '../shared/jobs/timer/wake-ups.js';
import { azureSettings, invoke, open } from './runtime.js';

const timetable = timetableOf(azureSettings.common);

const wakeUps = lazy(async () => {
  const [backsight, { dutiesOf }] = await Promise.all([open(), import('../shared/jobs/timer/duties.js')]);
  const { createTriggerQueues } = await import('../shared/adapters/azure/open.js');
  await createTriggerQueues(azureSettings, backsight.log);
  return new WakeUps(timetable, dutiesOf(backsight), backsight);
});

// Flex Consumption gives each timer an instance and bills each run for at least a second, so all duties share one.
app.timer('upkeep', {
  schedule: scheduleOf(timetable),
  useMonitor: false,
  handler: (_timer, context) => invoke(context, async () => (await wakeUps()).run()),
});
