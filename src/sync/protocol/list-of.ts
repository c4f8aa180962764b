import { z } from 'zod';

/** Lists up to this length are left to zod. Nested three deep, they give a few thousand issues. */
const SHORT = 16;

/**
 * The schema of an untrusted list, which is checked no further than its first wrong item. zod
 * alone keeps an issue for each, and a million wrong items take far more memory than their text.
 *
 * @param fits A quicker test of one item than parsing it.
 */
export function listOf<T extends z.ZodType>(
  item: T,
  { max, fits }: { max?: number; fits?: (value: unknown) => boolean } = {},
): z.ZodType<z.output<T>[]> {
  const isWrong = (value: unknown) => !(fits ? fits(value) : item.safeParse(value).success);
  const untilWrong = (list: unknown) => {
    if (!Array.isArray(list) || list.length <= SHORT) return list;
    const wrong = list.findIndex((value, at) => at === max || isWrong(value));
    return wrong < 0 ? list : list.slice(0, wrong + 1);
  };
  return z.preprocess(untilWrong, max === undefined ? z.array(item) : z.array(item).max(max));
}
