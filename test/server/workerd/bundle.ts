import { join } from 'node:path';
import { rolldown } from 'rolldown';
import { entries, root } from '../../../scripts/entries.js';

/** A worker's script as one module. An import from Node would stay in it, and workerd refuse it. */
export async function bundleForWorkerd(entry: string): Promise<string> {
  const sources = new Map(entries.map(({ name, source }) => [name, source]));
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
