import type { RejectedMutation } from 'holdfast';
import { type SyntheticEvent, useState } from 'react';
import { useMutation, useRejected } from '../hooks.js';
import { Problem } from '../ui/problem.js';
import { useWrite } from '../ui/toast.js';
import { describeChange } from './describe-change.js';

const SHOWN = 3;

/** Writes that the server refused. They are undone here, and kept until the user decides. */
export function Rejections() {
  const entries = useRejected();
  // A task of a refused project fails with it. It is offered once the project is dealt with.
  const causes = entries.filter(({ reason }) => reason.code !== 'dependency');
  const dependants = entries.filter(({ reason }) => reason.code === 'dependency');
  const shown = (causes.length > 0 ? causes : dependants).slice(0, SHOWN);
  const more = entries.length - shown.length;
  return (
    <>
      {shown.map((entry) => (
        <Rejection key={entry.id} entry={entry} dependants={dependants} />
      ))}
      {more > 0 && (
        <p className="card muted">
          {more} more refused {more === 1 ? 'change is' : 'changes are'} kept behind this.
        </p>
      )}
    </>
  );
}

function Rejection(props: { entry: RejectedMutation; dependants: RejectedMutation[] }) {
  const { entry, dependants } = props;
  const { summary, why, field, text: refused } = describeChange(entry);
  const [text, setText] = useState(refused);
  const write = useWrite();
  const retry = useMutation(() => entry.retry(field ? { [field]: text } : undefined));

  async function submit(event: SyntheticEvent) {
    event.preventDefault();
    if (!(await retry.mutate())) return;
    // One that still lacks its parent fails, and so stays in the list.
    for (const later of dependants) await later.retry().catch(() => false);
  }

  return (
    <form className="card" data-tone="danger" aria-label="Refused change" onSubmit={submit}>
      <p>
        <strong>The server refused {summary}.</strong> {why}
      </p>
      {field && (
        <input
          aria-label={`Corrected ${field}`}
          value={text}
          onChange={(event) => setText(event.target.value)}
        />
      )}
      <button type="submit" className="primary">
        Retry
      </button>
      <button type="button" onClick={() => write(() => entry.discard())}>
        Discard
      </button>
      <Problem error={retry.error} />
    </form>
  );
}
