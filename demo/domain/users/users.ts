/** For the demo only. A real app has accounts, and proves who is asking. */
export const USERS = [
  { id: 'user-a', name: 'User A' },
  { id: 'user-b', name: 'User B' },
  { id: 'user-c', name: 'User C' },
] as const;

export function nameOf(userId: string): string {
  return USERS.find(({ id }) => id === userId)?.name ?? userId;
}
