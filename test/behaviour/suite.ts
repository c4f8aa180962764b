import { casts } from './casts.js';
import { eagerLoading } from './eager-loading.js';
import { filters } from './filters.js';
import { generatedQueries } from './generated-queries.js';
import { createKit, type Open, type Runner } from './kit.js';
import { lateWrites } from './late-writes.js';
import { manyToMany } from './many-to-many.js';
import { models } from './models.js';
import { narrowedRelations } from './narrowed-relations.js';
import { overlappingWrites } from './overlapping-writes.js';
import { acrossTables } from './queries/across-tables.js';
import { calendarFilters } from './queries/calendar-filters.js';
import { eloquentForms } from './queries/eloquent-forms.js';
import { jsonUpdates } from './queries/json-updates.js';
import { queryClasses } from './query-classes.js';
import { recursiveLoads } from './recursive-loads.js';
import { relations } from './relations.js';
import { repositories } from './repositories.js';
import { repositoryForms } from './repository-forms.js';
import { results } from './results.js';
import { text } from './text.js';
import { transactions } from './transactions.js';
import { trash } from './trash.js';
import { typedFilters } from './typed-filters.js';
import { urlFilters } from './url-filters.js';
import { validation } from './validation.js';

const PARTS = {
  casts,
  validation,
  models,
  'overlapping writes': overlappingWrites,
  trash,
  filters,
  text,
  'query classes': queryClasses,
  results,
  'Eloquent forms': eloquentForms,
  'across tables': acrossTables,
  'calendar filters': calendarFilters,
  'JSON updates': jsonUpdates,
  'generated queries': generatedQueries,
  relations,
  'many to many': manyToMany,
  'eager loading': eagerLoading,
  repositories,
  'repository forms': repositoryForms,
  transactions,
  'late writes': lateWrites,
  'narrowed relations': narrowedRelations,
  'recursive loads': recursiveLoads,
  'typed filters': typedFilters,
  'URL filters': urlFilters,
};

/** What the model layer does, alike on every backend. */
export function behaviourSuite(runner: Runner, open: Open): void {
  const kit = createKit(runner, open);
  for (const [name, declare] of Object.entries(PARTS)) runner.describe(name, () => declare(kit));
}
