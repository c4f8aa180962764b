import { join } from 'node:path';
import { rolldown } from 'rolldown';
import { root } from '../../../scripts/entries.js';
import { type Build, entryFiles } from '../../../scripts/release.js';

/** A worker's script as one module. An import from Node would stay in it, and workerd refuse it. */
export async function bundleForWorkerd(entry: string, from: Build = 'source'): Promise<string> {
  const sources = entryFiles(from);
  const build = await rolldown({
    input: join(root, entry),
    platform: 'neutral',
    resolve: { conditionNames: ['workerd', 'browser', 'import'], mainFields: ['module', 'main'] },
    plugins: [{ name: 'holdfast', resolveId: (name) => sources.get(name) }],
  });
  const { output } = await build.generate({ format: 'esm', codeSplitting: false });
  await build.close();
  return output[0].code;
}
