import { expect, test } from 'vitest';
import { wrongImports } from '../../scripts/import-directions.js';

test.each([
  ['src/schema/a.ts', "import { b } from '../query/builder.js'"],
  ['src/model/a.ts', "import { b } from '../sql/select.js'"],
  ['src/model/a.ts', "import type { B } from '../react/hooks.js'"],
  ['src/client/a.ts', "export { b } from '../browser/link.js'"],
  ['src/browser/a.ts', "const b = () => import('../../worker/service/service.js')"],
  ['src/react/a.ts', "import { model } from '../index.js'"],
  ['worker/sync/a.ts', "import { z } from 'zod'"],
  ['worker/sync/a.ts', "import { Model } from '../../src/orm/model/model.js'"],
  ['src/unheard-of/a.ts', ''],
])('%s is refused: %s', (file, text) => {
  expect(wrongImports(file, text)).toHaveLength(1);
});

test.each([
  ['src/react/a.ts', "import { watch } from '../live/watch.js'"],
  ['src/schema/a.ts', "import type { Model } from '../model/model.js'"],
  ['src/testing/a.ts', "import { createService } from '../../worker/service/service.js'"],
  ['worker/sync/a.ts', "import { b } from '../engine/b.js'; import '../../src/sql/select.js'"],
])('%s is allowed: %s', (file, text) => {
  expect(wrongImports(file, text)).toEqual([]);
});
