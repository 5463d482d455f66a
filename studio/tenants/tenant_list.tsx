import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { AdapterType } from "../sdk.ts";
import { useAction, useLoaded } from "../state/async.ts";
import { go, hrefOf } from "../state/place.ts";
import { client } from "../state/server.ts";
import { Button } from "../ui/button.tsx";
import { SearchField } from "../ui/fields.tsx";
import { Icon } from "../ui/icon.tsx";
import { Await, Empty, Problem } from "../ui/states.tsx";
import { counted } from "../ui/words.ts";
import { CreateTenantDialog, type Way } from "./create_dialog.tsx";
import { DeleteTenantDialog, ROOT } from "./delete_dialog.tsx";
import { Health } from "./health.tsx";

const TENANTS_AT_ONCE = 100;

export function TenantList(
  { type, types }: { type: AdapterType; types: AdapterType[] },
): JSX.Element {
  const listing = useLoaded(() => client.value.listTenants(type), type);
  const health = useLoaded(() => client.value.health(), "", listing.value ?? listing.error);
  const [way, setWay] = useState<Way | null>(null);
  return (
    <main class="scrolling">
      <div class="page">
        <div class="row">
          <h1>Tenants</h1>
          <span class="spacer" />
          <Button icon="upload" onClick={() => setWay("dump")}>Restore</Button>
          <Button icon="plus" look="primary" onClick={() => setWay("empty")}>New tenant</Button>
        </div>
        <nav class="tabs" aria-label="Adapters">
          {types.map((other) => (
            <a
              key={other}
              href={hrefOf([other])}
              aria-current={other === type ? "page" : undefined}
            >
              {other} <Health state={health.value?.adapters?.[other]} />
            </a>
          ))}
        </nav>
        <Await loaded={listing} what="the tenants">
          {({ tenants }) => <Tenants type={type} ids={tenants} onDeleted={listing.reload} />}
        </Await>
      </div>
      {way && (
        <CreateTenantDialog
          type={type}
          taken={listing.value?.tenants ?? []}
          way={way}
          onClose={() => setWay(null)}
        />
      )}
    </main>
  );
}

function Tenants(
  { type, ids, onDeleted }: { type: AdapterType; ids: string[]; onDeleted(): void },
): JSX.Element {
  const [search, setSearch] = useState("");
  const [limit, setLimit] = useState(TENANTS_AT_ONCE);
  const [doomed, setDoomed] = useState<string | null>(null);
  const wanted = search.trim().toLowerCase();
  const found = ids.filter((id) => id.includes(wanted))
    .toSorted((a, b) => Number(b === wanted) - Number(a === wanted));
  return (
    <>
      {ids.length === 1 ? <FirstTenant type={type} /> : (
        <form
          class="row"
          onSubmit={(event) => {
            event.preventDefault();
            if (found.length > 0) go(hrefOf([type, found[0]]));
          }}
        >
          <SearchField label="Search tenants" value={search} onChange={setSearch} />
          <span class="muted" role="status">
            {wanted
              ? `${found.length.toLocaleString("en")} found`
              : counted(ids.length - 1, "tenant")}
          </span>
        </form>
      )}
      {found.length === 0
        ? <Empty icon="search" title="No tenant matches" />
        : (
          <ul class="card tenant-list" aria-label="Tenants">
            {found.slice(0, limit).map((id) => (
              <li key={id}>
                <a href={hrefOf([type, id])}>
                  <Icon name="database" />
                  <span class="clipped">{id}</span>
                  {id === ROOT && <span class="badge">root</span>}
                </a>
                {id !== ROOT && (
                  <Button
                    icon="trash"
                    label={`Delete ${id}`}
                    onClick={() => setDoomed(id)}
                  />
                )}
              </li>
            ))}
          </ul>
        )}
      {found.length > limit && <Button onClick={() => setLimit(2 * limit)}>Show more</Button>}
      {doomed && (
        <DeleteTenantDialog
          type={type}
          id={doomed}
          onDeleted={onDeleted}
          onClose={() => setDoomed(null)}
        />
      )}
    </>
  );
}

function FirstTenant({ type }: { type: AdapterType }): JSX.Element {
  const action = useAction();
  async function create(): Promise<void> {
    const id = await (await import("./sample.ts")).createSample(client.value, type);
    go(hrefOf([type, id, "tables", "products"]));
  }
  return (
    <div class="card">
      <Empty
        icon="database"
        title="No tenants yet"
        text="A tenant is one customer's database. Make your own, or look around a small shop first."
      >
        <Button disabled={action.isBusy} onClick={() => action.run(create)}>
          Create a sample tenant
        </Button>
      </Empty>
      <Problem error={action.error} />
    </div>
  );
}
