// Stands in for the Azure CLI. The folder in STAND_IN_AZ holds answers.json, which gives each command its answers in
// order (the last repeats), and calls.jsonl, to which each call is added.
import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const args = process.argv.slice(2);
const command = args
  .slice(
    0,
    args.findIndex((arg) => arg.startsWith('--')),
  )
  .join(' ');
const isSecondStage = args.some((arg) => arg.endsWith('subscriptions.bicep'));
const name = isSecondStage ? `${command} (subscriptions)` : command;

const callsFile = join(process.env.STAND_IN_AZ, 'calls.jsonl');
const earlier = readFileSync(callsFile, 'utf8')
  .split('\n')
  .filter((line) => line && JSON.parse(line).name === name);
// As az does, it takes `name=@path` for the content of that file.
const expanded = args.map((arg) => arg.replace(/(?<==)@(.+)/, (_, path) => readFileSync(path, 'utf8')));
appendFileSync(callsFile, `${JSON.stringify({ name, args: expanded })}\n`);

const answers = JSON.parse(readFileSync(join(process.env.STAND_IN_AZ, 'answers.json'), 'utf8'))[name];
const answer = answers ? (answers[earlier.length] ?? answers.at(-1)) : { fails: `'${name}' is not an az command.` };
if (answer.fails) {
  console.error(`ERROR: ${answer.fails}`);
  process.exitCode = 1;
} else {
  // Some versions print this whenever they compile a parameter file, whatever output is asked for.
  if (args.some((arg) => arg.endsWith('.bicepparam')))
    console.log('Bicep CLI is already installed. Skipping installation.');
  console.log(typeof answer === 'string' ? answer : JSON.stringify(answer));
}
