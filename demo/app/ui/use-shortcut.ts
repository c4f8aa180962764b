import { useEffect, useEffectEvent } from 'react';

const TAKES_TEXT = 'input:not([type="checkbox"]), textarea, select';

/** Runs `action` on a key. A key that types a character is left to the field that has the focus. */
export function useShortcut(key: string, action: () => void): void {
  const onKeyDown = useEffectEvent((event: KeyboardEvent) => {
    const typing = key.length === 1 && (event.target as Element).matches(TAKES_TEXT);
    const modified = event.ctrlKey || event.metaKey || event.altKey;
    if (event.key !== key || typing || modified || event.defaultPrevented) return;
    event.preventDefault();
    action();
  });
  useEffect(() => {
    document.addEventListener('keydown', onKeyDown);
    return () => document.removeEventListener('keydown', onKeyDown);
  }, []);
}
