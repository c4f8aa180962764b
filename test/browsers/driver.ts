/** One tab of a browser that Playwright cannot drive. */
export interface DrivenTab {
  /** The JSON form of what a JavaScript expression resolves to in the page. */
  run(expression: string): Promise<unknown>;
  reload(): Promise<void>;
  close(): Promise<void>;
}

export interface DrivenBrowser {
  readonly version: string;
  open(url: string): Promise<DrivenTab>;
  quit(): Promise<void>;
}
