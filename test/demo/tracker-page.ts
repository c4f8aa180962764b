import { expect, type FrameLocator, type Locator, type Page } from '@playwright/test';

/** The tracker in a page or a frame, as its user sees it. */
export class TrackerPage<View extends Page | FrameLocator = Page> {
  readonly view: View;

  constructor(view: View) {
    this.view = view;
  }

  get sync(): Locator {
    return this.view.getByRole('status', { name: 'Sync' });
  }

  get count(): Locator {
    return this.view.getByRole('status', { name: 'Count' });
  }

  get titles(): Locator {
    return this.list('Tasks').getByRole('link');
  }

  get pendingMarks(): Locator {
    return this.list('Tasks').getByRole('img', { name: 'Not synced yet' });
  }

  list(name: string): Locator {
    return this.view.getByRole('list', { name });
  }

  field(name: string): Locator {
    return this.view.getByLabel(name, { exact: true });
  }

  button(name: string): Locator {
    return this.view.getByRole('button', { name, exact: true });
  }

  link(name: string): Locator {
    return this.view.getByRole('link', { name, exact: true });
  }

  heading(name: string): Locator {
    return this.view.getByRole('heading', { name, exact: true });
  }

  async enter(field: string, text: string): Promise<void> {
    await this.field(field).fill(text);
    await this.field(field).press('Enter');
  }

  async logIn(user: string): Promise<void> {
    await this.view.getByRole('button', { name: user }).click();
    await expect(this.sync).toBeVisible();
  }

  async createProject(name: string, ...tasks: string[]): Promise<void> {
    await this.enter('New project', name);
    await expect(this.heading(name)).toBeVisible();
    for (const title of tasks) await this.enter('New task', title);
    await expect(this.titles).toHaveText(tasks.toReversed());
  }

  async openProject(name: string): Promise<void> {
    await this.list('Projects').getByRole('link', { name }).click();
    await expect(this.heading(name)).toBeVisible();
  }

  async addMember(user: string): Promise<void> {
    await this.link('Settings').click();
    await this.button(`Add ${user}`).click();
    await expect(this.field(`Role of ${user}`)).toBeVisible();
    await this.link('Tasks').click();
  }

  async rename(from: string, to: string): Promise<void> {
    await this.link(from).click();
    await this.enter('Title', to);
    await this.button('Close').click();
    await expect(this.link(to)).toBeVisible();
  }

  async setOffline(offline: boolean): Promise<void> {
    const toggle = this.view.getByRole('switch', { name: 'Offline' });
    await toggle.click();
    await expect(toggle).toBeChecked({ checked: offline });
  }

  async synced(): Promise<void> {
    await expect(this.sync).toHaveText('Synced');
  }
}
