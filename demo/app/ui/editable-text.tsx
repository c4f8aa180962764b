import { type KeyboardEvent, useState } from 'react';
import type { Db } from '../../domain/schema.js';
import { useMutation } from '../hooks.js';
import { Problem } from './problem.js';

interface Props {
  readonly label: string;
  readonly value: string;
  readonly readOnly?: boolean;
  /** Enter starts a new line, and does not save. */
  readonly multiline?: boolean;
  readonly className?: string;
  save(db: Db, text: string): unknown;
}

/** Follows the stored value until the user types, so that sync never overwrites a draft. */
export function EditableText({ label, value, readOnly, multiline, className, save }: Props) {
  const [draft, setDraft] = useState<string | null>(null);
  const [saved, setSaved] = useState<{ over: string } | null>(null);
  const { mutateOrFail, error, reset } = useMutation(save);

  function edit(text: string | null) {
    setDraft(text);
    setSaved(null);
    reset();
  }

  // The draft stays on show until the live query brings its result, so the old text never flashes.
  if (saved && (saved.over !== value || draft?.trim() === value)) {
    setDraft(null);
    setSaved(null);
  }

  function commit() {
    if (draft === null || saved) return;
    setSaved({ over: value });
    mutateOrFail(draft).catch(() => setSaved(null));
  }

  function onKeyDown(event: KeyboardEvent) {
    if (event.key === 'Escape' && draft !== null) {
      event.preventDefault();
      edit(null);
    } else if (event.key === 'Enter' && !multiline && !event.nativeEvent.isComposing) {
      event.preventDefault();
      commit();
    }
  }

  return (
    <div className={className}>
      <textarea
        aria-label={label}
        aria-invalid={Boolean(error)}
        placeholder={readOnly ? '' : `${label}…`}
        rows={multiline ? 3 : 1}
        readOnly={readOnly}
        value={draft ?? value}
        onChange={(event) => edit(event.target.value)}
        onBlur={commit}
        onKeyDown={onKeyDown}
      />
      <Problem error={error} />
    </div>
  );
}
