import { root } from '../../scripts/entries.js';
import { type Program, startProgram } from '../support/start-program.js';

interface Settings {
  readonly DATA_DIR: string;
  readonly PORT?: string;
  readonly DATABASE_URL?: string;
}

/** Runs the program behind `npm start`. */
export function startDemo(settings: Settings, ...flags: string[]): Promise<Program> {
  const env = { PORT: '0', DATABASE_URL: '', ...settings };
  return startProgram(['--import', 'tsx', 'demo/server/start.ts', ...flags], { cwd: root, env });
}
