import type { Provider } from 'holdfast';
import { Activity } from './activity/activity.js';
import { commentActivity, taskActivity } from './activity/activity-observers.js';
import { activityPolicy } from './activity/activity-policy.js';
import { Comment } from './comments/comment.js';
import { commentPolicy } from './comments/comment-policy.js';
import { Label } from './labels/label.js';
import { labelPolicy, labelTaskPolicy } from './labels/label-policies.js';
import { Notification } from './notifications/notification.js';
import { notificationPolicy } from './notifications/notification-policy.js';
import { Membership, Project } from './projects/project.js';
import { membershipPolicy, projectPolicy } from './projects/project-policies.js';
import type { Models } from './schema.js';
import { LabelTask, Task } from './tasks/task.js';
import { taskPolicy } from './tasks/task-policy.js';

/** What page and server share. The page asks the policies what to offer; the server enforces them. */
export const trackerProvider: Provider<Models> = {
  boot(db) {
    db.policy(Project, projectPolicy);
    db.policy(Membership, membershipPolicy);
    db.policy(Task, taskPolicy);
    db.policy(Label, labelPolicy);
    db.policy(LabelTask, labelTaskPolicy);
    db.policy(Comment, commentPolicy);
    db.policy(Activity, activityPolicy);
    db.policy(Notification, notificationPolicy);

    db.observe(Task, taskActivity);
    db.observe(Comment, commentActivity);
  },
};
