import { parseForm } from 'holdfast/forms';
import { useRef } from 'react';
import { Link, useLocation } from 'wouter';
import { Project } from '../../domain/projects/project.js';
import type { Db } from '../../domain/schema.js';
import { nameOf } from '../../domain/users/users.js';
import { landmark } from '../device.js';
import { useDatabase, useLiveQuery, usePendingIds, useUserId } from '../hooks.js';
import { projectPath } from '../paths.js';
import { AddForm } from '../ui/add-form.js';
import { Avatar } from '../ui/avatar.js';
import { PendingMark } from '../ui/pending-mark.js';

export function Sidebar({ onNavigate, onLeave }: { onNavigate(): void; onLeave(): void }) {
  const [location, navigate] = useLocation();
  const userId = useUserId();
  const { data: projects } = useLiveQuery((db) => db.projects.query().orderBy('name').get());
  const { data: unread } = useLiveQuery((db) => db.notifications.count());
  const pending = usePendingIds(Project);
  const linkTo = (href: string, under = href) =>
    ({ href, onClick: onNavigate, 'aria-current': location.startsWith(under) }) as const;

  async function addProject(db: Db, form: FormData) {
    const project = await db.projects.create(parseForm(Project, form));
    onNavigate();
    navigate(projectPath(project.id));
  }

  return (
    <nav className="sidebar" id="sidebar" aria-label={landmark('Main')}>
      <Link {...linkTo('/inbox')}>
        Inbox {unread ? <span className="count">{unread}</span> : null}
      </Link>
      <p className="caption">Projects</p>
      <ul aria-label="Projects">
        {projects?.map(({ id, name }) => (
          <li key={id}>
            <Link {...linkTo(projectPath(id), projectPath(id, ''))}>
              <span className="clip">{name}</span>
              <PendingMark when={pending.has(id)} />
            </Link>
          </li>
        ))}
      </ul>
      <AddForm
        label="New project"
        action="Create"
        name="name"
        hidden={{ creator_id: userId }}
        add={addProject}
      />
      <div className="sidebar-end">
        <InspectorButton />
        <a href="/side-by-side.html" target="_top">
          Two devices, side by side
        </a>
        <div className="account">
          <Avatar userId={userId} />
          <span className="clip">{nameOf(userId)}</span>
          <button type="button" className="quiet" onClick={onLeave}>
            Switch user
          </button>
        </div>
      </div>
    </nav>
  );
}

/** The inspector's code is fetched only when somebody asks for it. */
function InspectorButton() {
  const db = useDatabase();
  const unmount = useRef<() => void>(undefined);
  async function open() {
    const { mountInspector } = await import('holdfast/devtools');
    unmount.current?.();
    unmount.current = mountInspector(db, { open: true });
  }
  return (
    <button type="button" className="quiet" onClick={open}>
      Inspect the database
    </button>
  );
}
