import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useLoaded } from "./state/async.ts";
import { place } from "./state/place.ts";
import { client } from "./state/server.ts";
import { useTenant } from "./state/tenant.ts";
import { CreateTableDialog } from "./structure/create_table.tsx";
import { stagedFor } from "./table/staged.ts";
import { ImportDialog } from "./transfer/import_dialog.tsx";
import { Button } from "./ui/button.tsx";
import { SearchField } from "./ui/fields.tsx";
import { Icon, type IconName } from "./ui/icon.tsx";

/** In a narrow window, where it covers the page. */
export const isSidebarOpen = signal(false);

place.subscribe(() => isSidebarOpen.value = false);

const TOOLS: [section: string | undefined, icon: IconName, text: string][] = [
  [undefined, "plug", "Connect"],
  ["sql", "console", "SQL console"],
  ["diagram", "diagram", "Diagram"],
  ["migrations", "history", "Migrations"],
];

export function Sidebar(): JSX.Element {
  const { tables, href, role, key, target } = useTenant();
  // Only a member of a shared schema has jobs.
  const { value: jobs } = useLoaded((signal) => client.value.listJobs({ ...target, signal }), key);
  const { section, table: openTable } = place.value;
  const [search, setSearch] = useState("");
  const [dialog, setDialog] = useState<"create" | "import" | null>(null);
  const shown = tables?.filter(({ name }) => name.toLowerCase().includes(search.toLowerCase()));
  const current = (isCurrent: boolean): "page" | undefined => isCurrent ? "page" : undefined;
  return (
    <aside class={`sidebar ${isSidebarOpen.value ? "open" : ""}`}>
      <nav aria-label="Tools">
        {TOOLS.filter(([tool]) => jobs || tool !== "migrations").map(([tool, icon, text]) => (
          <a key={text} href={href(tool ? [tool] : [])} aria-current={current(section === tool)}>
            <Icon name={icon} />
            {text}
          </a>
        ))}
      </nav>
      <div class="sidebar-heading">
        <h2>Tables</h2>
        {role !== "ro" && (
          <>
            <Button
              icon="upload"
              label="Import a file as a table"
              onClick={() => setDialog("import")}
            />
            <Button icon="plus" label="New table" onClick={() => setDialog("create")} />
          </>
        )}
      </div>
      <SearchField label="Find a table" value={search} onChange={setSearch} />
      <nav class="table-list" aria-label="Tables">
        {shown?.map(({ name, type }) => (
          <a
            key={name}
            href={href(["tables", name])}
            title={name}
            aria-current={current(section === "tables" && name === openTable)}
          >
            <Icon name={type} />
            <span class="clipped">{name}</span>
            {stagedFor(key, name).size > 0 && (
              <span class="dot staged" role="img" aria-label="has staged changes" />
            )}
          </a>
        ))}
        {!shown?.length && (
          <p class="muted">{!tables ? "Loading…" : search ? "None match." : "None yet."}</p>
        )}
      </nav>
      {dialog === "create" && <CreateTableDialog onClose={() => setDialog(null)} />}
      {dialog === "import" && <ImportDialog table={null} onClose={() => setDialog(null)} />}
    </aside>
  );
}
