import type { JSX } from "@solidjs/web";
import { Columns3 } from "lucide";
import { createSignal, For } from "solid-js";
import { recall, remember } from "../api/storage.ts";
import { Icon } from "../ui/icon.tsx";
import { Menu, MenuToggle } from "../ui/menu.tsx";
import type { Column } from "./table.tsx";

interface ColumnChoice<Row> {
  /** `needed` names columns that show unless the user has hidden them. */
  shown: (needed?: string[]) => Column<Row>[];
  Menu: (props: { needed?: string[] }) => JSX.Element;
}

/** Which columns a table shows, kept in the browser under `name`. The first always shows. */
export function createColumnChoice<Row>(
  name: string,
  columns: Column<Row>[],
  hiddenAtFirst: string[],
): ColumnChoice<Row> {
  const key = `columns.${name}`;
  const [chosen, setChosen] = createSignal(recall<Record<string, boolean>>("browser", key) ?? {});
  const isShown = (header: string, needed: string[] = []) =>
    chosen()[header] ?? (needed.includes(header) || !hiddenAtFirst.includes(header));

  function choose(header: string, shown: boolean) {
    const next = { ...chosen(), [header]: shown };
    remember("browser", key, next);
    setChosen(next);
  }

  return {
    shown: (needed) => columns.filter(({ header }) => isShown(header, needed)),
    Menu: (props) => (
      <div class="filter-end">
        <Menu
          label="Columns"
          trigger={
            <>
              <Icon icon={Columns3} />
              Columns
            </>
          }
        >
          <For each={columns.slice(1)}>
            {({ header }) => (
              <MenuToggle checked={isShown(header, props.needed)} onChange={(shown) => choose(header, shown)}>
                {header}
              </MenuToggle>
            )}
          </For>
        </Menu>
      </div>
    ),
  };
}
