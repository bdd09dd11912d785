type Lifetime = "tab" | "browser";

const storeOf = (lifetime: Lifetime) => (lifetime === "tab" ? sessionStorage : localStorage);

/** Storage may be blocked, full or damaged. What we keep there is a convenience, so that is no failure. */
export function recall<T>(lifetime: Lifetime, key: string): T | null {
  try {
    return JSON.parse(storeOf(lifetime).getItem(`fleetsweep.${key}`) ?? "null");
  } catch {
    return null;
  }
}

export function remember(lifetime: Lifetime, key: string, value: unknown): void {
  try {
    // First, so that a value which does not fit leaves no older one in its place.
    storeOf(lifetime).removeItem(`fleetsweep.${key}`);
    storeOf(lifetime).setItem(`fleetsweep.${key}`, JSON.stringify(value));
  } catch {
    // See recall.
  }
}
