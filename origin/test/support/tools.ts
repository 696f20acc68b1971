// Finds the programs that tests run, and installs stand-ins from npm on a machine that has none.
import { execFileSync } from 'node:child_process';
import { accessSync, constants, mkdirSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Holds what is slow to make or fetch. Safe to delete. */
export const CACHE = fileURLToPath(new URL('../../../.cache', import.meta.url));

const WINDOWS = process.platform === 'win32';
const STAND_INS = join(CACHE, 'tools');

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The program that the variable `setting` names, else one of `names` on PATH, else of `places`. */
export function findTool(setting: string, names: string[], places: string[] = []) {
  const chosen = process.env[setting];
  if (chosen) {
    if (isProgram(chosen)) return chosen;
    throw new Error(`${setting} is ${chosen}, which is not a program. Correct or unset it.`);
  }
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  const onPath = names.flatMap((name) =>
    folders.map((folder) => join(folder, WINDOWS ? `${name}.exe` : name)),
  );
  return [...onPath, ...places].find(isProgram);
}

/** The entry file of a stand-in, if it is installed. */
export function findStandIn(name: string): string | undefined {
  const folder = join(STAND_INS, 'node_modules', name);
  if (!statSync(folder, { throwIfNoEntry: false })) return undefined;
  return createRequire(join(STAND_INS, 'package.json')).resolve(name);
}

/** Stand-ins weigh tens of megabytes and few machines need them, so they are no dev dependency. */
export function provideStandIn(name: string, version: string): string {
  if (!findStandIn(name)) {
    console.log(`Installing ${name} in .cache/tools`);
    const args = [
      'install',
      '--prefix',
      'tools',
      '--ignore-scripts',
      '--no-audit',
      `${name}@${version}`,
    ];
    mkdirSync(STAND_INS, { recursive: true });
    execFileSync('npm', args, { cwd: CACHE, stdio: 'inherit', shell: WINDOWS });
  }
  return findStandIn(name)!;
}
