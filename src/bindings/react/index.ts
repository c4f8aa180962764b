export type {
  InfiniteOptions,
  InfiniteResult,
  LiveQueryOptions,
  LiveResult,
  Mutation,
  PaginatedOptions,
  PaginatedResult,
} from '../store/result-types.js';
export { createHooks } from './create-hooks.js';
export type { DatabaseProviderProps, Hooks } from './hooks.js';
