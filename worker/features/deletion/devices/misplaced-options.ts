import { MAX_BODY_BYTES } from "../../../contract/limits.ts";
import { ApiError } from "../../../platform/errors.ts";
import { readBytes } from "../../../platform/input.ts";

/** As JSON or as a form. Any other body is ignored, as it always was. */
const HOLDS_BACK = /not_before(?!\W+null)|dry_run(?=\W+true)|purge_history(?=\W+false)/;

/** For a delete that takes its options in the query string. Ignoring one of these would delete what it was to keep. */
export async function refuseMisplacedOptions(request: Request): Promise<void> {
  const [option] = HOLDS_BACK.exec(new TextDecoder().decode(await readBytes(request, MAX_BODY_BYTES))) ?? [];
  if (!option) return;
  throw new ApiError(
    "InvalidRequest",
    `${option}: this route reads no body, so nothing was deleted. Give its options in the query string.`,
  );
}
