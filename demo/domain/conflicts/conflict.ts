import { model } from 'holdfast';
import { z } from 'zod';

/** A conflict that the user has yet to look at. It concerns this device only, so it stays here. */
export class Conflict extends model(
  'conflicts',
  {
    source: z.string(),
    row_id: z.string(),
    /** Null when the row had been deleted. */
    field: z.string().nullable(),
    mine: z.string().nullable(),
    theirs: z.string().nullable(),
  },
  { sync: false },
) {}
