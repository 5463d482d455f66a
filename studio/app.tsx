import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { type AccessReply, type AdapterType, type DatabaseClient, DatabaseError } from "./sdk.ts";
import { SignIn } from "./sign_in.tsx";
import { useLoaded } from "./state/async.ts";
import { go, hrefOf, place } from "./state/place.ts";
import { client, refusals, token } from "./state/server.ts";
import { TenantShell } from "./tenant_shell.tsx";
import { TenantList } from "./tenants/tenant_list.tsx";
import { TopBar } from "./top_bar.tsx";
import { Await, Empty } from "./ui/states.tsx";

export function App(): JSX.Element {
  const access = useLoaded(
    (signal) => askAccess(client.value, signal),
    token.value ?? "",
    refusals.value,
  );
  const { tenant, table } = place.value;
  useEffect(() => {
    document.title = [table, tenant, "Switchyard Studio"].filter(Boolean).join(" · ");
  }, [tenant, table]);
  return (
    <div class="app">
      <TopBar access={access.value ?? null} />
      <Await loaded={access} what="the Studio">
        {(reply) => reply ? <Pages access={reply} /> : <SignIn check={askAccess} />}
      </Await>
    </div>
  );
}

/** Null when credentials are needed. A host's hook may know the caller for one tenant alone. */
async function askAccess(
  client: DatabaseClient,
  signal?: AbortSignal,
): Promise<AccessReply | null> {
  const { type, tenant } = place.value;
  const orNull = (error: unknown): null => {
    if (error instanceof DatabaseError && [400, 401, 403, 404].includes(error.status!)) return null;
    throw error;
  };
  const inPlace = tenant &&
    await client.getAccess({ type: type as AdapterType, tenant, signal }).catch(() => null);
  return inPlace || await client.getAccess({ signal }).catch(orNull);
}

function Pages({ access }: { access: AccessReply }): JSX.Element | null {
  const { type, tenant } = place.value;
  const isAstray = access.tenant === null
    ? !type
    : type !== access.type || tenant !== access.tenant;
  const home = hrefOf(access.tenant === null ? [access.type] : [access.type, access.tenant]);
  useEffect(() => {
    if (isAstray) go(home, { replace: true });
  });
  if (isAstray) return null;
  const adapter = access.adapters.find((adapter) => adapter.type === type);
  if (!adapter) {
    return (
      <Empty icon="database" title="No such adapter" text={`This server has no adapter “${type}”.`}>
        <a class="button" href={home}>Show the tenants</a>
      </Empty>
    );
  }
  return tenant
    ? <TenantShell key={`${type}/${tenant}`} adapter={adapter} id={tenant} role={access.role} />
    : <TenantList type={adapter.type} types={access.adapters.map(({ type }) => type)} />;
}
