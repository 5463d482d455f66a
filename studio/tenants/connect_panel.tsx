import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useAction } from "../state/async.ts";
import { client, databaseUrl, token as ownToken } from "../state/server.ts";
import { useTenant } from "../state/tenant.ts";
import { Button, CopyButton } from "../ui/button.tsx";
import { Choice, SelectField } from "../ui/fields.tsx";
import { Problem } from "../ui/states.tsx";
import { SNIPPETS } from "./snippets.ts";

const ACCESSES = [["rw", "Read and write"], ["ro", "Read only"]] as const;
const LIVES = [["", "Until revoked"], ["3600", "1 hour"], ["86400", "1 day"], [
  "2592000",
  "30 days",
]] as const;

export function ConnectPanel(): JSX.Element {
  const { target: { type, tenant }, role } = useTenant();
  const [token, setToken] = useState<string | null>(null);
  const [language, setLanguage] = useState(Object.keys(SNIPPETS)[0]);
  const url = databaseUrl(type, tenant);
  // The key that the Studio was opened with never goes into a snippet.
  const snippet = SNIPPETS[language](url, token ?? (ownToken.value && "YOUR_TOKEN"));
  return (
    <>
      <section class="card padded">
        <h2>Database URL</h2>
        <Code text={url} what="the URL" />
        <p class="muted">
          Keep the final slash. For a WebSocket, start it with ws instead of http.
        </p>
      </section>
      {role === "admin" && (
        <section class="card padded">
          <h2>Token</h2>
          <TokenForm onCreated={setToken} />
          {token && <Code text={token} what="the token" />}
          <p class="muted">
            {token
              ? "Copy it now: it is not shown again."
              : "A token opens this tenant, and no other."}
          </p>
        </section>
      )}
      <section class="card padded">
        <div class="row">
          <h2>Use it from your code</h2>
          <span class="spacer" />
          <Choice
            label="Snippet"
            options={Object.keys(SNIPPETS)}
            value={language}
            onChange={setLanguage}
          />
        </div>
        <Code text={snippet} what="the snippet" />
      </section>
    </>
  );
}

function TokenForm({ onCreated }: { onCreated(token: string): void }): JSX.Element {
  const { type, tenant } = useTenant().target;
  const [access, setAccess] = useState<"rw" | "ro">("rw");
  const [life, setLife] = useState("");
  const action = useAction();
  async function create(): Promise<void> {
    const expiresIn = life ? Number(life) : undefined;
    onCreated((await client.value.createToken(tenant, { type, access, expiresIn })).token);
  }
  return (
    <>
      <div class="row bottom">
        <SelectField label="Access" options={ACCESSES} value={access} onChange={setAccess} />
        <SelectField label="Lasts" options={LIVES} value={life} onChange={setLife} />
        <Button icon="key" disabled={action.isBusy} onClick={() => action.run(create)}>
          New token
        </Button>
      </div>
      <Problem error={action.error} />
    </>
  );
}

function Code({ text, what }: { text: string; what: string }): JSX.Element {
  return (
    <div class="code">
      <pre role="group" aria-label={what}>{text}</pre>
      <CopyButton text={text} what={what} />
    </div>
  );
}
