import { type ComponentProps, type SyntheticEvent, useId, useState } from 'react';
import type { Db } from '../../domain/schema.js';
import { useMutation } from '../hooks.js';
import { Problem } from './problem.js';

interface Props extends Pick<ComponentProps<'input'>, 'ref' | 'list'> {
  readonly label: string;
  readonly action: string;
  /** The field that is typed. */
  readonly name: string;
  /** The row's other fields. */
  readonly hidden?: Readonly<Record<string, string>>;
  add(db: Db, form: FormData): unknown;
}

/** One line of text that becomes a row. The model's own validation supplies the messages. */
export function AddForm({ label, action, hidden = {}, add, ...input }: Props) {
  const [text, setText] = useState('');
  const { mutateOrFail, error, reset } = useMutation(add);
  const problemId = useId();

  function submit(event: SyntheticEvent<HTMLFormElement>) {
    event.preventDefault();
    // Cleared at once so that the next one can be typed, and put back if it is refused.
    setText('');
    mutateOrFail(new FormData(event.currentTarget)).catch(() => setText((typed) => typed || text));
  }

  return (
    <form className="add-form" onSubmit={submit}>
      <input
        {...input}
        aria-label={label}
        aria-invalid={Boolean(error)}
        aria-describedby={error && problemId}
        placeholder={`${label}…`}
        autoComplete="off"
        value={text}
        onChange={(event) => {
          setText(event.target.value);
          if (error) reset();
        }}
      />
      {Object.entries(hidden).map(([name, value]) => (
        <input key={name} type="hidden" name={name} value={value} />
      ))}
      <button type="submit">{action}</button>
      <Problem error={error} id={problemId} />
    </form>
  );
}
