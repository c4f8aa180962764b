import { createHooks } from 'holdfast/react';
import { schema } from '../domain/schema.js';

export const {
  DatabaseProvider,
  useCan,
  useDatabase,
  useEvent,
  useInfiniteQuery,
  useLiveQuery,
  useModel,
  useMutation,
  usePendingIds,
  useRejected,
  useSyncStatus,
} = createHooks(schema);

/** The id of the user whose database is open. */
export function useUserId(): string {
  return useDatabase().$user?.id ?? '';
}
