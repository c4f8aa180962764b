/** The inspector's style sheet. */
export const STYLES = `
:host {
  all: initial;
  --page: #ffffff; --raised: #f3f5f7; --line: #d5dae0; --text: #1b2229; --quiet: #566270;
  --accent: #0a6c74; --on-accent: #ffffff;
  --warning: #6b4500; --warning-fill: #fff3d1; --error: #a01c1c; --error-fill: #fdeaea;
  --mono: 12px/1.5 ui-monospace, SFMono-Regular, Menlo, Consolas, monospace;
}
@media (prefers-color-scheme: dark) {
  :host {
    --page: #14191e; --raised: #1e252c; --line: #37424d; --text: #e4e9ee; --quiet: #9fadba;
    --accent: #5ccfd6; --on-accent: #0b1a1c;
    --warning: #f5cf7a; --warning-fill: #382c10; --error: #ffb0b0; --error-fill: #411c1c;
  }
}
* { box-sizing: border-box; }
[hidden], .error:empty, .badge:empty { display: none !important; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }

section, .launcher {
  position: fixed; z-index: 2147483000; color-scheme: light dark;
  font: 13px/1.45 system-ui, sans-serif;
}
section {
  inset: auto 0 0; height: max(46vh, min(340px, 90vh)); display: flex; flex-direction: column;
  background: var(--page); color: var(--text); border-top: 1px solid var(--line);
  box-shadow: 0 -6px 24px rgb(0 0 0 / 0.14);
}
button {
  font: inherit; color: inherit; background: var(--raised); cursor: pointer; white-space: nowrap;
  border: 1px solid var(--line); border-radius: 6px; padding: 2px 10px; min-height: 24px;
}
button:hover { border-color: var(--accent); }
button[aria-disabled='true'] { color: var(--quiet); border-color: transparent; cursor: default; }
button[aria-pressed='true'], button[aria-expanded='true'], .launcher {
  background: var(--accent); color: var(--on-accent); border-color: var(--accent);
  outline-offset: 2px;
}
button[aria-pressed='true'] .count { color: inherit; }
.launcher {
  right: 16px; bottom: 16px; padding: 6px 14px; border-radius: 999px; font-weight: 600;
  box-shadow: 0 2px 10px rgb(0 0 0 / 0.25);
}

header {
  display: flex; align-items: center; gap: 12px; padding: 0 12px;
  background: var(--raised); border-bottom: 1px solid var(--line);
}
header b { color: var(--accent); }
[role='tablist'] { display: flex; flex: 1; overflow-x: auto; scrollbar-width: thin; }
[role='tab'] {
  border: 0; border-bottom: 2px solid transparent; border-radius: 0; padding: 9px 10px 7px;
  background: none; color: var(--quiet);
}
[role='tab'][aria-selected='true'] { color: var(--text); border-color: var(--accent); }
.badge {
  margin-left: 6px; padding: 0 6px; border-radius: 999px; font-weight: 600;
  background: var(--warning-fill); color: var(--warning);
}
[role='tabpanel'] { flex: 1; overflow: auto; overscroll-behavior: contain; container-type: inline-size; }
[role='tabpanel'] > div:last-child { min-width: min-content; }
[role='tabpanel'] > *:not(:last-child), [role='tabpanel'] > :last-child > :not(table) {
  position: sticky; left: 12px; width: calc(100cqw - 24px);
}

.toolbar, .editor, .actions { display: flex; gap: 6px; align-items: center; }
.toolbar { flex-wrap: wrap; margin: 10px 12px; }
.editor { margin: 10px 12px; align-items: flex-end; }
textarea {
  flex: 1; resize: vertical; font: var(--mono); padding: 6px 8px; border-radius: 6px;
  color: inherit; background: var(--page); border: 1px solid var(--line);
}
p { margin: 10px 12px; }
.note, .count, .null, dt, ::placeholder { color: var(--quiet); }
.null { font-style: italic; }
.warning, .error { padding: 6px 10px; border-radius: 6px; }
.warning { background: var(--warning-fill); color: var(--warning); }
.error { background: var(--error-fill); color: var(--error); }

table { min-width: 100%; border-collapse: separate; border-spacing: 0; }
th, td {
  padding: 4px 12px; text-align: left; vertical-align: baseline; white-space: nowrap;
  border-bottom: 1px solid var(--line);
}
th { position: sticky; top: 0; background: var(--page); color: var(--quiet); font-weight: 600; }
td, dd { font: var(--mono); }
tbody tr:hover { background: var(--raised); }
.long { min-width: 32ch; white-space: pre-wrap; overflow-wrap: anywhere; }
dl { margin: 10px 12px; }
dl div { display: grid; grid-template-columns: 120px 1fr; align-items: baseline; padding: 2px 0; }
dd { margin: 0; white-space: pre-wrap; overflow-wrap: anywhere; }
.plan { margin: 6px 0; padding-left: 10px; border-left: 2px solid var(--accent); }
.plan div { grid-template-columns: 60px 1fr; }
@media (max-width: 600px) { header b { display: none; } }
`;
