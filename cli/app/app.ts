// What is known of the app that Curfew stands in front of.

import type { Worker } from "../wrangler-config.ts";
import type { AuthOptions } from "./auth-options.ts";
import type { Neighbourhood } from "./neighbours.ts";

export interface App extends Worker {
  /** Absent if the source does not show them. */
  auth?: AuthOptions;
  /** The other Workers that bind it. */
  neighbourhood: Neighbourhood;
  /** The values among its settings that Curfew's Worker would refuse, each with the reason. */
  refusals: Map<string, string>;
}
