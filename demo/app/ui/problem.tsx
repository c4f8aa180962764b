import { UniqueViolationError, ValidationError } from 'holdfast';

/** An error in words for the app's users. The library's own messages are for its developers. */
export function describe(error: unknown): string {
  if (error instanceof ValidationError) return Object.values(error.issues).flat().join(' ');
  if (error instanceof UniqueViolationError) return `That ${error.fields.join(' and ')} is taken.`;
  return error instanceof Error ? error.message : String(error);
}

export function Problem({ error, id }: { error: unknown; id?: string }) {
  if (!error) return null;
  return (
    <p className="problem" role="alert" id={id}>
      {describe(error)}
    </p>
  );
}
