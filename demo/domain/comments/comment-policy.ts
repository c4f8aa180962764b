import { deny } from 'holdfast';
import { hasRole, type TrackerPolicy } from '../projects/roles.js';
import { type Comment, projectIdOf } from './comment.js';

// There is no `update`, so the server refuses every edit of a comment.
export const commentPolicy: TrackerPolicy<Comment> = {
  create: async (user, comment, db) =>
    comment.author_id === user.id
      ? hasRole(db, user, await projectIdOf(comment, db), 'viewer')
      : deny('You can comment only in your own name.'),
  delete: async (user, comment, db) =>
    comment.author_id === user.id || hasRole(db, user, await projectIdOf(comment, db), 'owner'),
};
