import { repository } from 'holdfast';
import { type Status, Task } from './task.js';

export interface TaskFilter {
  readonly projectId: string;
  readonly search?: string;
  readonly status?: Status | '';
  readonly assigneeId?: string;
  readonly labelId?: string;
  readonly trashed?: boolean;
}

export class TaskRepository extends repository(Task) {
  countMatching(filter: TaskFilter) {
    return this.#matching(filter).count();
  }

  /** A stretch of the list, newest first: ids are UUIDv7s, which sort by time. */
  slice(filter: TaskFilter, offset: number, limit: number) {
    const ordered = this.#matching(filter).orderBy('id', 'desc');
    return ordered.offset(offset).limit(limit).with('labels').get();
  }

  #matching({ projectId, search, status, assigneeId, labelId, trashed }: TaskFilter) {
    let query = this.query().where('project_id', projectId);
    if (trashed) query = query.onlyTrashed();
    if (status) query = query.where('status', status);
    if (assigneeId) query = query.where('assignee_id', assigneeId);
    if (labelId) query = query.whereHas('labels', (labels) => labels.where('id', labelId));
    if (search?.trim()) query = query.search(search);
    return query;
  }
}
