// Holdfast keeps the data. This keeps the app itself: its pages, scripts, worker and wasm file.
const { version, files } = self.build;
const PREFIX = 'tracker-';
const CACHE = PREFIX + version;
const PATIENCE = 2000;

const cached = (path) => caches.match(path, { cacheName: CACHE, ignoreVary: true });

/** Pages come from the network while it answers, so that a new release shows on the next load. */
async function page(request, path) {
  const fresh = fetch(request);
  const tooSlow = new Promise((resolve) => setTimeout(resolve, PATIENCE));
  const response = await Promise.race([fresh, tooSlow]).catch(() => undefined);
  return response?.ok ? response : ((await cached(path)) ?? fresh);
}

async function removeOldCaches() {
  const old = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(old.map((name) => caches.delete(name)));
}

self.addEventListener('install', (event) => {
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll(files)));
});

// No skipWaiting: an open tab of the old release may still need its own files.
self.addEventListener('activate', (event) => {
  event.waitUntil(removeOldCaches().then(() => self.clients.claim()));
});

self.addEventListener('fetch', (event) => {
  const { request } = event;
  const { origin, pathname } = new URL(request.url);
  const path = pathname === '/' ? '/index.html' : pathname;
  // Everything else passes by, sync above all.
  if (origin !== self.location.origin || !files.includes(path)) return;
  event.respondWith(
    request.mode === 'navigate'
      ? page(request, path)
      : cached(path).then((response) => response ?? fetch(request)),
  );
});
