/** Why a request failed. */
export interface Failure {
  /** A short name to count by, such as `refused`, `timeout` or `status_500`. */
  readonly cause: string;
  readonly message: string;
}
