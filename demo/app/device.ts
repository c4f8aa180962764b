const parameters = new URLSearchParams(location.search);

/** The side-by-side page names its two frames, so that one browser can act as several devices. */
export const deviceName: string =
  /^[a-z]{1,20}$/.exec(parameters.get('device') ?? '')?.[0] ?? 'main';

/** Side by side, each landmark occurs twice, so its name says which device it is on. */
export const landmark = (name: string): string =>
  deviceName === 'main' ? name : `${name}, ${deviceName} device`;

function setting(name: string, initial: string | null = null) {
  const key = `tracker:${deviceName}:${name}`;
  return {
    get: () => localStorage.getItem(key) ?? initial,
    set: (value: string) => localStorage.setItem(key, value),
  };
}

export const userSetting = setting('user', parameters.get('user'));
export const offlineSetting = setting('offline');
