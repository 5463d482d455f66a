// A tenant's logins, on engines that have them. All follows from one random secret in the tenant's
// record, so every instance derives the same logins, and a tenant made again gets new ones.

import { createHmac, randomBytes } from "node:crypto";
import type { Access } from "./contract.ts";

export interface Login {
  user: string;
  password: string;
}

export function newLoginSecret(): string {
  return randomBytes(32).toString("hex");
}

/** The name is 30 of `a-z 0-9 _`, within MySQL's 32. The password meets any rule on its mix. */
export function loginOf(secret: string, access: Access): Login {
  return {
    user: `sy_${generationOf(secret)}_${access}`,
    password: `Sy_0${derive(secret, `password ${access}`).slice(0, 48)}`,
  };
}

/** What `TenantStore.find` returns. It tells nothing of the secret. */
export function generationOf(secret: string): string {
  return derive(secret, "generation").slice(0, 24);
}

function derive(secret: string, purpose: string): string {
  return createHmac("sha256", secret).update(purpose).digest("hex");
}
