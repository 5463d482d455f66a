export { exportTable } from "./export.ts";
export { importTable } from "./import/route.ts";
