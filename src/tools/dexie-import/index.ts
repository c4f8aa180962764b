export { importDatabase } from './import-database.js';
export type {
  ImportFailure,
  ImportOptions,
  ImportProgress,
  ImportReport,
  MapContext,
  StoreMapping,
} from './import-types.js';
