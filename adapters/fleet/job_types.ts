/** Where a job stands. It ends in `RunSuccess`, or in one of the failures. */
export type JobStatus =
  | "WaitingDryRun"
  | "DryRunSuccess"
  | "DryRunFailure"
  | "WaitingRun"
  | "RunSuccess"
  | "RunFailure";

/** Where a job stands on one child. */
export interface TenantProgress {
  /** The child's id. */
  namespace: string;
  status: "Enqueued" | "DryRunSuccess" | "DryRunFailure" | "Run" | "Success" | "Failure";
  error: string | null;
}
