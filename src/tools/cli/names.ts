import pluralize from 'pluralize-esm';

/** One name in each of the forms that generated code needs, shown for `BlogPost`. */
export interface Names {
  /** BlogPost */
  readonly pascal: string;
  /** blogPost */
  readonly camel: string;
  /** blog-post */
  readonly kebab: string;
  /** blog_post */
  readonly snake: string;
}

/** Whether the text makes both an identifier and a file name. */
export function isName(text: string): boolean {
  return /^[a-z][a-z\d]*([-_][a-z\d]+)*$/i.test(text) && text.length <= 60;
}

/** Takes `BlogPost`, `blog-post` or `blog_post`, and drops a last word that repeats `kind`. */
export function namesOf(text: string, kind?: string): Names {
  const words = (text.match(/[A-Z]+\d*(?![a-z])|[A-Z]?[a-z\d]+/g) ?? []).map((word) =>
    word.toLowerCase(),
  );
  if (words.length > 1 && words.at(-1) === kind) words.pop();
  const capitals = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1));
  return {
    pascal: capitals.join(''),
    camel: words[0] + capitals.slice(1).join(''),
    kebab: words.join('-'),
    snake: words.join('_'),
  };
}

/** The plural forms of a name. */
export function pluralOf(names: Names): Names {
  return namesOf(names.kebab.replace(/[^-]+$/, (word) => pluralize(word)));
}
