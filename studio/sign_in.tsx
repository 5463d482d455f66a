import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { DatabaseClient } from "./sdk.ts";
import { useAction } from "./state/async.ts";
import { clientWith, token } from "./state/server.ts";
import { Button } from "./ui/button.tsx";
import { TextField } from "./ui/fields.tsx";
import { Problem } from "./ui/states.tsx";

/** `check` resolves to null for credentials that open nothing. */
export function SignIn(
  { check }: { check(client: DatabaseClient): Promise<unknown> },
): JSX.Element {
  const [text, setText] = useState("");
  const action = useAction();
  async function signIn(): Promise<void> {
    const given = text.trim();
    if (!/^[!-~]+$/.test(given) || !await check(clientWith(given))) {
      throw new Error("That key or token is wrong, expired or revoked.");
    }
    token.value = given;
  }
  return (
    <main class="centered">
      <form
        class="card sign-in"
        onSubmit={(event) => {
          event.preventDefault();
          action.run(signIn);
        }}
      >
        <h1>Sign in</h1>
        <p class="muted">
          {token.value && "Your key or token is no longer accepted. "}
          The admin key opens every tenant, and a tenant's token opens that one. It is kept in this
          tab alone.
        </p>
        <TextField label="Key or token" isSecret autofocus value={text} onChange={setText} />
        <Problem error={action.error} />
        <Button submits look="primary" disabled={!text.trim() || action.isBusy}>Sign in</Button>
      </form>
    </main>
  );
}
