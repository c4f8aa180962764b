/** All that a command knows of the process that runs it. */
export interface Terminal {
  readonly cwd: string;
  readonly env: Readonly<Record<string, string | undefined>>;
  out(text: string): void;
  err(text: string): void;
  /** Resolves when the user asks the program to stop. */
  stopped(): Promise<void>;
}

/** A failure that the user can mend, shown without a stack. */
export class CommandError extends Error {}
