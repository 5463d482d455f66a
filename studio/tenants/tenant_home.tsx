import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useLoaded } from "../state/async.ts";
import { go, hrefOf } from "../state/place.ts";
import { client } from "../state/server.ts";
import { useTenant } from "../state/tenant.ts";
import { DownloadDialog } from "../transfer/download_dialog.tsx";
import { Button } from "../ui/button.tsx";
import { byteSize, counted } from "../ui/words.ts";
import { ConnectPanel } from "./connect_panel.tsx";
import { CreateTenantDialog } from "./create_dialog.tsx";
import { DeleteTenantDialog, ROOT } from "./delete_dialog.tsx";
import { Health } from "./health.tsx";

export function TenantHome(): JSX.Element {
  const { target, tables, role } = useTenant();
  const { type, tenant } = target;
  const [dialog, setDialog] = useState<"dump" | "copy" | "delete" | null>(null);
  const close = (): void => setDialog(null);
  const { value: health } = useLoaded(
    () =>
      client.value.query("SELECT 1", type, tenant).then(
        () => "healthy" as const,
        () => "unhealthy" as const,
      ),
    "",
  );
  const { value: details } = useLoaded(
    async () => role === "admin" ? await client.value.getTenant(tenant, type) : null,
    "",
  );
  const facts = [
    health ?? "checking",
    type,
    tables && counted(tables.length, "table"),
    details && byteSize(details.sizeBytes),
    details?.sharedSchema && "shares its schema",
    details?.schema && `schema of ${details.schema}`,
  ];
  return (
    <div class="scrolling">
      <div class="page">
        <div class="row">
          <div class="title">
            <h1>{tenant}</h1>
            <p class="muted row">
              <Health state={health} />
              {facts.filter(Boolean).join(" · ")}
            </p>
          </div>
          <span class="spacer" />
          <Button icon="download" onClick={() => setDialog("dump")}>Dump</Button>
          {role === "admin" && <Button icon="copy" onClick={() => setDialog("copy")}>Copy</Button>}
          {role === "admin" && tenant !== ROOT && (
            <Button
              icon="trash"
              onClick={() => setDialog("delete")}
            >
              Delete
            </Button>
          )}
        </div>
        <ConnectPanel />
      </div>
      {dialog === "dump" && (
        <DownloadDialog
          title={`Dump ${tenant}`}
          fileName={`${tenant}.sql`}
          note="Its schema and all its rows, as of one moment, in the engine's own SQL."
          open={(signal) => client.value.dump({ ...target, signal })}
          onClose={close}
        />
      )}
      {dialog === "copy" && (
        <CreateTenantDialog
          type={type}
          taken={[tenant]}
          way="copy"
          source={tenant}
          onClose={close}
        />
      )}
      {dialog === "delete" && (
        <DeleteTenantDialog
          type={type}
          id={tenant}
          onDeleted={() => go(hrefOf([type]))}
          onClose={close}
        />
      )}
    </div>
  );
}
