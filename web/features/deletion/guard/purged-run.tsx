import type { JSX } from "@solidjs/web";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import { href } from "../../../ui/links.ts";

/** The delete's own page lists the devices, and follows the purge. */
export default function PurgedRun(props: { run: Run }): JSX.Element {
  return <a href={href(`/operations/${props.run.params.purges}`)}>View the delete</a>;
}
