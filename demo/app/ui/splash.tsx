import type { ReactNode } from 'react';

/** A page with one thing on it. */
export function Splash({ title, children }: { title: string; children?: ReactNode }) {
  return (
    <main className="splash">
      <img src="/icon.svg" alt="" width={48} height={48} />
      <h1>{title}</h1>
      {children}
    </main>
  );
}
