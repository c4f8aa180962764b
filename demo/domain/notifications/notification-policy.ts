import type { TrackerPolicy } from '../projects/roles.js';
import type { Notification } from './notification.js';

export const notificationPolicy: TrackerPolicy<Notification> = {
  delete: (user, notification) => notification.user_id === user.id,
};
