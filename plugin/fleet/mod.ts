export { exportTable } from "./export.ts";
export { importTable } from "./import/route.ts";
export { dumpDatabase } from "./dump.ts";
export { getJob, listJobs, retryJob, startJob } from "./jobs.ts";
export { listen } from "./listen.ts";
export { copyTenant, restoreTenant } from "./tenants.ts";
