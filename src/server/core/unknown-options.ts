import { SchemaError } from '../../data/errors.js';

/** An instance of a class may keep state of its own beside the options, so only literals count. */
function namesIn(given: unknown): string[] {
  const isLiteral =
    typeof given === 'object' &&
    given !== null &&
    [Object.prototype, null].includes(Object.getPrototypeOf(given));
  return isLiteral ? Object.keys(given) : [];
}

/** An error for each option in `given` that `owner` does not have. They are to be reported. */
export function unknownOptions(
  owner: string,
  given: unknown,
  known: readonly string[] = [],
): SchemaError[] {
  const advice = known.length > 0 ? `Its options are: ${known.join(', ')}.` : 'It takes none.';
  return namesIn(given)
    .filter((name) => !known.includes(name))
    .map(
      (name) =>
        new SchemaError(
          'invalid_option',
          `${owner} has no option "${name}", which is ignored. ${advice}`,
        ),
    );
}
