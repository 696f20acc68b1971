/** Wraps code that a player calls, so that no exception of ours can reach the player. */
export function guard<Args extends unknown[], Result>(
  action: (...args: Args) => Result,
): (...args: Args) => Result | undefined {
  return (...args) => {
    try {
      return action(...args);
    } catch (error) {
      console.warn('Paceline:', error);
    }
  };
}

export function onAbort(signal: AbortSignal, action: () => void): void {
  signal.addEventListener('abort', guard(action));
}

export interface Listenable {
  addEventListener(type: string, listener: (event: Event) => void): unknown;
  removeEventListener(type: string, listener: (event: Event) => void): unknown;
}

/** Listens until `signal` aborts. Shaka's event targets do not know the `signal` option. */
export function listen(
  target: Listenable,
  spacedTypes: string,
  listener: (event: Event) => void,
  signal: AbortSignal,
): void {
  const types = spacedTypes.split(' ');
  const guarded = guard(listener);
  types.forEach((type) => target.addEventListener(type, guarded));
  onAbort(signal, () => types.forEach((type) => target.removeEventListener(type, guarded)));
}
