export { createHooks } from './create-hooks.js';
export type {
  InfiniteOptions,
  InfiniteResult,
  LiveQueryOptions,
  LiveResult,
  Mutation,
  PaginatedOptions,
  PaginatedResult,
} from './hook-types.js';
export type { DatabaseProviderProps, Hooks } from './hooks.js';
