/** What is wrong with a connection string, in words that quote none of it. */
export function databaseUrlFault(text: string): string | undefined {
  if (/^\s*(psql\b|['"`])|['"`]\s*$/.test(text)) {
    return "must be the connection string alone, without psql or quotes around it";
  }
  const url = URL.parse(text);
  // A bare /, ? or # in a password ends the host early. The rest would be shown as the host and the database.
  const isTorn = url && (`${url.pathname}${url.hash}`.includes("@") || /@[^&]*\//.test(url.search));
  if (url && /^postgres(ql)?:\/\//.test(url.href) && !isTorn) return undefined;
  return "must look like postgres://user:password@host/database, with any / ? # or @ in the password percent-encoded";
}

export function isNeon(databaseUrl: string): boolean {
  return URL.parse(databaseUrl)?.hostname.endsWith(".neon.tech") ?? false;
}

/** Neon's proxy opens a connection whenever none is idle, so a burst from the Worker needs the pooler. */
export function pooledUrl(databaseUrl: string): string {
  if (!isNeon(databaseUrl)) return databaseUrl;
  const url = new URL(databaseUrl);
  url.hostname = url.hostname.replace(/(-pooler)?\./, "-pooler.");
  return url.href;
}

/** Hides an API key, a `password=`, and what a connection string has before its host, even a malformed one. */
export function withoutCredentials(text: string): string {
  return text
    .replace(/(postgres(?:ql)?:\/\/)(?!user:password@).*@/gi, "$1***@")
    .replace(/(password=|fsk_).+/gi, "$1***");
}
