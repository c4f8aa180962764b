import { type ComponentProps, type SyntheticEvent, useId, useState } from 'react';
import type { Db } from '../../domain/schema.js';
import { useMutation } from '../hooks.js';
import { Problem } from './problem.js';

interface Props extends Pick<ComponentProps<'input'>, 'ref' | 'list'> {
  readonly label: string;
  readonly action: string;
  add(db: Db, text: string): unknown;
}

/** One line of text that becomes a row. The model's own validation supplies the messages. */
export function AddForm({ label, action, add, ...input }: Props) {
  const [text, setText] = useState('');
  const { mutateOrFail, error, reset } = useMutation(add);
  const problemId = useId();

  function submit(event: SyntheticEvent) {
    event.preventDefault();
    // Cleared at once so that the next one can be typed, and put back if it is refused.
    setText('');
    mutateOrFail(text).catch(() => setText((typed) => typed || text));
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
      <button type="submit">{action}</button>
      <Problem error={error} id={problemId} />
    </form>
  );
}
