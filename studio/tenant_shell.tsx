import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { AdapterDetails } from "./sdk.ts";
import { Sidebar } from "./sidebar.tsx";
import { useLoaded } from "./state/async.ts";
import { hrefOf, place } from "./state/place.ts";
import { client } from "./state/server.ts";
import { type Tenant, TenantContext } from "./state/tenant.ts";
import { TablePage } from "./table/table_page.tsx";
import { TenantHome } from "./tenants/tenant_home.tsx";
import { Await, Failed } from "./ui/states.tsx";

const PAGES = new Map([
  ["sql", { what: "the editor", load: () => import("./console/console_page.tsx") }],
  ["diagram", { what: "the diagram", load: () => import("./structure/diagram.tsx") }],
  ["migrations", { what: "the migrations", load: () => import("./fleet/migrations_page.tsx") }],
]);

export function TenantShell(
  { adapter, id, role }: { adapter: AdapterDetails; id: string; role: Tenant["role"] },
): JSX.Element {
  const { type } = adapter;
  const [version, setVersion] = useState(0);
  const listing = useLoaded(() => client.value.listTables(type, id), "", version);
  const tenant: Tenant = {
    target: { type, tenant: id },
    key: `${type}/${id}`,
    adapter,
    role,
    tables: listing.value?.tables,
    version,
    noteChange: () => setVersion((count) => count + 1),
    href: (segments = [], query) => hrefOf([type, id, ...segments], query),
  };
  if (listing.error) {
    return (
      <main>
        <Failed what={`the tenant ${id}`} error={listing.error} retry={listing.reload}>
          {role === "admin" && <a class="button" href={hrefOf([type])}>Show the tenants</a>}
        </Failed>
      </main>
    );
  }
  const { section = "", table, tab } = place.value;
  const page = PAGES.get(section);
  return (
    <TenantContext.Provider value={tenant}>
      <div class="shell">
        <Sidebar />
        <main>
          {section === "tables" && table
            ? <TablePage key={table} name={table} tab={tab} />
            : page
            ? <OnDemand key={section} {...page} />
            : <TenantHome />}
        </main>
      </div>
    </TenantContext.Provider>
  );
}

/** A page whose code is fetched when it is first opened. */
function OnDemand(
  { what, load }: { what: string; load(): Promise<{ Page(): JSX.Element }> },
): JSX.Element {
  return <Await loaded={useLoaded(load, what)} what={what}>{({ Page }) => <Page />}</Await>;
}
