import { useState } from 'react';
import { Route, Switch, useLocation } from 'wouter';
import { landmark } from '../device.js';
import { useUserId } from '../hooks.js';
import { Inbox } from '../inbox/inbox.js';
import { ProjectPage } from '../projects/project-page.js';
import { Conflicts } from '../sync/conflicts.js';
import { Rejections } from '../sync/rejections.js';
import { SyncBar } from '../sync/sync-bar.js';
import { Avatar } from '../ui/avatar.js';
import { Toast } from '../ui/toast.js';
import { Home } from './home.js';
import { Sidebar } from './sidebar.js';

export function Shell({ onLeave }: { onLeave(): void }) {
  const [location] = useLocation();
  const userId = useUserId();
  // On a phone the sidebar is a menu, which going anywhere closes.
  const [menuOpenAt, setMenuOpenAt] = useState<string | null>(null);
  const menuOpen = menuOpenAt === location;
  const closeMenu = () => setMenuOpenAt(null);

  return (
    <div className="shell" data-menu-open={menuOpen}>
      {/* biome-ignore lint/a11y/useAriaPropsSupportedByRole: at the top level it is a banner */}
      <header className="top-bar" aria-label={landmark('Status bar')}>
        <button
          type="button"
          className="menu-button"
          aria-expanded={menuOpen}
          aria-controls="sidebar"
          onClick={() => setMenuOpenAt(menuOpen ? null : location)}
        >
          Menu
        </button>
        <Avatar userId={userId} />
        <span className="brand">
          <img src="/icon.svg" alt="" width={26} height={26} />
          Holdfast Tracker
        </span>
        <SyncBar />
      </header>
      <Sidebar onNavigate={closeMenu} onLeave={onLeave} />
      <main aria-label={landmark('Content')}>
        <div className="attention" aria-live="polite">
          <Rejections />
          <Conflicts />
        </div>
        <Switch>
          <Route path="/projects/:id/:section/:taskId?">
            {({ id, section, taskId }) => (
              <ProjectPage key={id} id={id} section={section} taskId={taskId} />
            )}
          </Route>
          <Route path="/inbox" component={Inbox} />
          <Route component={Home} />
        </Switch>
        <Toast />
      </main>
    </div>
  );
}
