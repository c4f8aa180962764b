import { checkTextOptions, formItems } from '../../orm/input/field-input.js';
import type { TextOptions } from '../../orm/input/time-text.js';
import type { Model } from '../../orm/model/model.js';
import type { FieldName, Fields, ModelClass } from '../../orm/model/model-types.js';
import type { ModelQuery } from '../../orm/model-query/model-query.js';
import type { Page } from '../../orm/model-query/paging.js';
import type { AnyBuilder } from '../../orm/query/query-builder.js';
import { QUERY } from '../../orm/query/query-state.js';
import type { Issues } from '../../orm/schema/field-definition.js';
import { throwIssues } from '../../orm/state/mass-assignment.js';
import { fieldFilter, whereAny } from './field-filter.js';
import { type FilterInput, readParameters, valueAt } from './filter-input.js';
import type { Repository } from './repository.js';
import { type RepositoryClass, repository } from './repository-class.js';
import { toggleField } from './toggle-field.js';

/** Which parameters a filterable repository accepts, and what they do. */
export interface FilterOptions<T extends Model> extends TextOptions {
  /** Text fields in which `search` is looked for. By default the model's full-text `search`. */
  readonly search?: readonly FieldName<T>[];
  /** The fields that a parameter of the same name may filter. */
  readonly filters?: readonly FieldName<T>[];
  /** Other parameters, each with the filter that its text stands for. */
  readonly custom?: Readonly<Record<string, (query: ModelQuery<T>, text: string) => AnyBuilder>>;
  /** The fields that `sort` may name. */
  readonly sorts?: readonly FieldName<T>[];
  /** Used where `sort` is missing or not allowed. A leading `-` means descending. */
  readonly defaultSort?: FieldName<T> | `-${FieldName<T>}`;
  /** Defaults to 15. */
  readonly perPage?: number;
  /** The most that the parameter `perPage` can ask for. Defaults to 100. */
  readonly maxPerPage?: number;
  /** What `toggleStatus` switches: a boolean field, or a field and two of its values. */
  readonly toggle?:
    | FieldName<T>
    | { [Name in FieldName<T>]: readonly [Name, Fields<T>[Name], Fields<T>[Name]] }[FieldName<T>];
}

/** The methods that `filterableRepository()` adds. */
export interface Filterable<T extends Model> {
  /** The query that the parameters `search`, `sort` and the allowed filters describe. */
  filtered(input: FilterInput): ModelQuery<T>;
  /** The page of it that `page` and `perPage` name. */
  filter(input: FilterInput): Promise<Page<T>>;
  /** Switches the `toggle` field of a row to its other value, or sets it to `status`, and saves it. */
  toggleStatus(id: string, status?: Fields<T>[FieldName<T>]): Promise<T>;
}

/**
 * A repository that takes its filters straight from a URL or a form. Unknown parameters are ignored.
 *
 * @example
 * class Tasks extends filterableRepository(Task, { filters: ['status'], sorts: ['title'] }) {}
 * await db.make(Tasks).filter('?status=open&search=manual&sort=-title&page=2');
 */
export function filterableRepository<T extends Model>(
  Class: ModelClass<T>,
  options: NoInfer<FilterOptions<T>>,
): RepositoryClass<T, Repository<T> & Filterable<T>> {
  const definition = Class.$definition;
  const {
    search,
    filters = [],
    custom = {},
    sorts = [],
    defaultSort,
    perPage = 15,
    maxPerPage = 100,
    toggle,
  } = options;
  checkTextOptions(options);
  for (const name of [...(search ?? []), ...filters, ...sorts]) definition.field(name);

  function searched(query: ModelQuery<T>, text: string): ModelQuery<T> {
    if (!search) return definition.data.search.length ? query.search(text) : query;
    return query.matching((blank) =>
      search.reduce((any, name) => any.orWhere((one) => one.whereContains(name, text)), blank),
    );
  }

  return class extends repository(Class) implements Filterable<T> {
    filtered(input: FilterInput): ModelQuery<T> {
      const parameters = readParameters(input);
      // Names such as `price.min` are nested too, and a custom filter may have one.
      const read = (name: string) => formItems(valueAt(parameters, name));
      const issues: Issues = new Map();
      const asks = filters.map(
        (name) =>
          [
            name,
            fieldFilter(definition.field(name), parameters.get(name), options, issues),
          ] as const,
      );
      throwIssues(definition, issues);
      let query = this.query();
      for (const [name, alternatives] of asks) {
        if (alternatives.length)
          query = query.matching((blank) => whereAny(blank, name, alternatives));
      }
      for (const [name, apply] of Object.entries(custom)) {
        for (const text of read(name))
          query = query.matching((blank) => apply(blank, String(text)));
      }
      const text = read('search').join(' ').trim();
      if (text) query = searched(query, text);

      const asked = read('sort').flatMap((list) => String(list).split(','));
      const allowed = asked.filter((sort) => sorts.some((name) => name === sort.replace(/^-/, '')));
      // A full-text search keeps its ranking unless a sort was asked for.
      const fallback = defaultSort && !query[QUERY].search ? [defaultSort] : [];
      const direction = /^\s*(asc|desc)(ending)?\s*$/.exec(
        `${read('direction')[0]}`.toLowerCase(),
      )?.[1];
      for (const sort of allowed.length ? allowed : fallback) {
        // A sort that was asked for with a minus keeps it. The default sort gives way to a direction.
        const hasMinus = sort.startsWith('-') && (allowed.length > 0 || direction === undefined);
        const descending = hasMinus || direction === 'desc';
        query = query.orderBy(sort.replace(/^-/, '') as FieldName<T>, descending ? 'desc' : 'asc');
      }
      return query;
    }

    async filter(input: FilterInput): Promise<Page<T>> {
      const parameters = readParameters(input);
      const number = (name: string, usual: number) => {
        const value = Number(formItems(parameters.get(name))[0]);
        return Number.isSafeInteger(value) && value > 0 ? value : usual;
      };
      return this.filtered(input).paginate(
        number('page', 1),
        Math.min(number('perPage', perPage), Math.max(maxPerPage, perPage)),
      );
    }

    async toggleStatus(id: string, status?: unknown): Promise<T> {
      const switched = toggle ?? 'status';
      return toggleField(this, typeof switched === 'string' ? [switched] : switched, id, status);
    }
  };
}
