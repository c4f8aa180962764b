import { parseForm } from 'holdfast/forms';
import { Comment } from '../../domain/comments/comment.js';
import { nameOf } from '../../domain/users/users.js';
import { useCan, useLiveQuery, usePendingIds, useUserId } from '../hooks.js';
import { AddForm } from '../ui/add-form.js';
import { Avatar } from '../ui/avatar.js';
import { PendingMark } from '../ui/pending-mark.js';
import { Time } from '../ui/time.js';
import { useWrite } from '../ui/toast.js';

/** The comments of a task or of a project: one model serves both. */
export function Comments({ on, id }: { on: 'tasks' | 'projects'; id: string }) {
  const author_id = useUserId();
  const parent = { commentable_type: on, commentable_id: id };
  const { data: comments } = useLiveQuery(
    (db) => db.comments.query().where(parent).oldest().get(),
    [on, id],
  );
  return (
    <>
      <h2>Comments</h2>
      <ul className="comments" aria-label="Comments">
        {comments?.map((comment) => (
          <CommentItem key={comment.id} comment={comment} />
        ))}
      </ul>
      <AddForm
        label="New comment"
        action="Send"
        name="body"
        hidden={{ ...parent, author_id }}
        add={(db, form) => db.comments.create(parseForm(Comment, form))}
      />
    </>
  );
}

function CommentItem({ comment }: { comment: Comment }) {
  const write = useWrite();
  const mayDelete = useCan('delete', comment);
  const pending = usePendingIds(Comment);
  return (
    <li>
      <div className="row">
        <Avatar userId={comment.author_id} />
        <strong>{nameOf(comment.author_id)}</strong>
        <Time value={comment.created_at} />
        <PendingMark when={pending.has(comment.id)} />
        <span className="grow" />
        {mayDelete && (
          <button type="button" className="quiet" onClick={() => write(() => comment.delete())}>
            Delete
          </button>
        )}
      </div>
      <p>{comment.body}</p>
    </li>
  );
}
