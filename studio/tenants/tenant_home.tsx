import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useLoaded } from "../state/async.ts";
import { go, hrefOf } from "../state/place.ts";
import { client } from "../state/server.ts";
import { useTenant } from "../state/tenant.ts";
import { Button } from "../ui/button.tsx";
import { counted } from "../ui/words.ts";
import { ConnectPanel } from "./connect_panel.tsx";
import { Health } from "./health.tsx";
import { DeleteTenantDialog, ROOT } from "./tenant_dialogs.tsx";

export function TenantHome(): JSX.Element {
  const { target: { type, tenant }, tables, role } = useTenant();
  const [isDeleting, setDeleting] = useState(false);
  const { value: health } = useLoaded(
    () =>
      client.value.query("SELECT 1", type, tenant).then(
        () => "healthy" as const,
        () => "unhealthy" as const,
      ),
    "",
  );
  return (
    <div class="scrolling">
      <div class="page">
        <div class="row">
          <div class="title">
            <h1>{tenant}</h1>
            <p class="muted row">
              <Health state={health} />
              {[health ?? "checking", type, tables && counted(tables.length, "table")].filter(
                Boolean,
              ).join(" · ")}
            </p>
          </div>
          <span class="spacer" />
          {role === "admin" && tenant !== ROOT && (
            <Button
              icon="trash"
              onClick={() => setDeleting(true)}
            >
              Delete
            </Button>
          )}
        </div>
        <ConnectPanel />
      </div>
      {isDeleting && (
        <DeleteTenantDialog
          type={type}
          id={tenant}
          onDeleted={() => go(hrefOf([type]))}
          onClose={() => setDeleting(false)}
        />
      )}
    </div>
  );
}
