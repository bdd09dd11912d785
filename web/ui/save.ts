/** Has the browser save an address, which it streams to disk, or a file that is at hand. */
export function save(source: string | Blob, filename = ""): void {
  const link = document.createElement("a");
  link.href = typeof source === "string" ? source : URL.createObjectURL(source);
  link.download = filename;
  link.click();
  // Not at once: some browsers start to read it only after the click has returned.
  if (source instanceof Blob) setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
