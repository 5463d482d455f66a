import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useTenant } from "../state/tenant.ts";
import { StructureView } from "../structure/structure_view.tsx";
import { ExportDialog } from "../transfer/export_dialog.tsx";
import { ImportDialog } from "../transfer/import_dialog.tsx";
import { Button } from "../ui/button.tsx";
import { DataView } from "./data_view.tsx";

export function TablePage({ name, tab }: { name: string; tab: string | undefined }): JSX.Element {
  const { href, role, tables } = useTenant();
  const [dialog, setDialog] = useState<"import" | "export" | null>(null);
  const isStructure = tab === "structure";
  const isView = tables?.find((table) => table.name === name)?.type === "view";
  return (
    <>
      <div class="bar page-head">
        <h1 class="clipped">{name}</h1>
        {isView && <span class="badge">view</span>}
        <nav class="tabs" aria-label="Views of the table">
          <a href={href(["tables", name])} aria-current={isStructure ? undefined : "page"}>Data</a>
          <a
            href={href(["tables", name, "structure"])}
            aria-current={isStructure ? "page" : undefined}
          >
            Structure
          </a>
        </nav>
        <span class="spacer" />
        {role !== "ro" && !isView && (
          <Button
            look="quiet"
            icon="upload"
            onClick={() => setDialog("import")}
          >
            Import
          </Button>
        )}
        <Button look="quiet" icon="download" onClick={() => setDialog("export")}>Export</Button>
      </div>
      {isStructure ? <StructureView name={name} /> : <DataView name={name} />}
      {dialog === "import" && <ImportDialog table={name} onClose={() => setDialog(null)} />}
      {dialog === "export" && <ExportDialog table={name} onClose={() => setDialog(null)} />}
    </>
  );
}
