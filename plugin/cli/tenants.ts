import { type Command, UsageError } from "./command.ts";

export const listTenants: Command = {
  takes: [],
  help: "Lists the tenants",
  async run({ client, type, output }): Promise<void> {
    const reply = await client.listTenants(type);
    output.result(reply, reply.tenants.join("\n"));
  },
};

export const createTenant: Command = {
  takes: ["TENANT"],
  help: "Creates a tenant, unless it exists",
  flags: {
    from: { value: "TENANT", help: "As a copy of that tenant" },
    "shared-schema": { help: "As a parent, whose schema others can share" },
    schema: { value: "PARENT", help: "As a child of that parent" },
    adopt: { help: "From a schema, database or namespace that was made elsewhere" },
  },
  async run({ client, type, args: [id], flags, output }): Promise<void> {
    const reply = await client.createTenant(id, type, {
      from: flags.text("from"),
      sharedSchema: flags.has("shared-schema") || undefined,
      schema: flags.text("schema"),
      adopt: flags.has("adopt") || undefined,
    });
    output.result(reply, `${id} is ready on ${reply.type}`);
  },
};

export const deleteTenant: Command = {
  takes: ["TENANT"],
  help: "Deletes a tenant and all its data",
  flags: { yes: { help: "Do not ask. Only a terminal is asked" } },
  async run({ client, type, args: [id], flags, output }): Promise<void> {
    const asks = Deno.stdin.isTerminal() && !flags.has("yes");
    if (asks && !confirm(`Delete ${id} and all its data?`)) {
      throw new UsageError("Nothing was deleted");
    }
    output.result(await client.deleteTenant(id, type), `${id} is gone`);
  },
};

export const token: Command = {
  takes: ["TENANT"],
  help: "Prints a new token that opens that tenant alone",
  flags: {
    "read-only": { help: "It cannot write" },
    "expires-in": { value: "SECONDS", help: "By default it lasts until it is revoked" },
    revoke: { help: "Revoke all the tenant's tokens instead" },
  },
  async run({ client, type, args: [id], flags, output }): Promise<void> {
    if (flags.has("revoke")) {
      if (flags.has("read-only") || flags.has("expires-in")) {
        throw new UsageError("--revoke ends all the tenant's tokens, and cannot choose among them");
      }
      return output.result(await client.revokeTokens(id, type), `The tokens of ${id} are revoked`);
    }
    const reply = await client.createToken(id, {
      access: flags.has("read-only") ? "ro" : "rw",
      expiresIn: flags.wholeNumber("expires-in"),
      type,
    });
    output.result(reply, reply.token);
  },
};
