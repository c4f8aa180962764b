import { openDatabase } from 'holdfast';
import { exposeLibrary } from './expose.js';
import { holdfastLibrary } from './holdfast-library.js';
import { schema } from './schema.js';

exposeLibrary(async () => holdfastLibrary(await openDatabase({ name: 'bench', schema })));
