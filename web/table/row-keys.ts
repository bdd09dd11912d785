const STEPS: Record<string, number> = { ArrowDown: 1, ArrowUp: -1 };
const CONTROL = "input, a, button";

function tick(control: HTMLElement | null | undefined) {
  if (control instanceof HTMLInputElement && !control.checked && control.closest("tbody")) control.click();
}

/** Up and Down move between rows, and with Shift tick them. Enter on a row's box opens the row. */
export function onRowKey(event: KeyboardEvent & { currentTarget: HTMLTableElement }): void {
  const rows = [...event.currentTarget.rows].filter(
    (row) => !row.matches(".table-detail") && row.querySelector(CONTROL),
  );
  const at = rows.findIndex((row) => row.contains(event.target as Node));
  const controlOf = (index: number) => rows[index]?.querySelector<HTMLElement>(CONTROL);
  if (event.key === "Enter" && event.target instanceof HTMLInputElement)
    rows[at]?.querySelector("a")?.click();

  const step = STEPS[event.key];
  if (!step || at < 0) return;
  event.preventDefault();
  controlOf(at + step)?.focus();
  if (event.shiftKey) for (const index of [at, at + step]) tick(controlOf(index));
}
