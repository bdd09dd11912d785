import type { User, UserList } from "../../../../worker/contract/access/users.ts";
import { MAX_PAGE_ROWS, SAMPLE_ALIASES } from "../../../../worker/contract/limits.ts";
import { api, type Params, withParams } from "../../../api/client.ts";
import { isSelf } from "../../../api/session.ts";
import type { SnapshotSource, Target } from "../../../table/selection.ts";

export const USERS_PATH = "/api/settings/users";

export function whyUndeletable(user: User): string | undefined {
  if (isSelf(user)) return "You cannot delete your own account.";
  if (user.is_protected) return "A protected user cannot be deleted.";
  return user.is_service_account ? "A service account cannot be deleted." : undefined;
}

interface UserSnapshots extends SnapshotSource {
  idsOf: (target: Target) => number[];
}

/** "Select all matching" for users. They are few, so the matches are frozen here and not on the server. */
export function createUserSnapshots(filter: () => Params): UserSnapshots {
  const snapshots: User[][] = [];

  function usersOf(id: string, excludeIds: string[] = []): User[] {
    const excluded = new Set(excludeIds.map(Number));
    return snapshots[Number(id)]?.filter((user) => !excluded.has(user.user_id)) ?? [];
  }

  const describe = (id: string, users: User[]) => ({
    selection_id: id,
    total_count: users.length,
    sample_aliases: users.slice(0, SAMPLE_ALIASES).map((user) => user.username),
    expires_at: "9999-12-31T00:00:00.000Z",
  });

  return {
    allowed: () => true,
    async freeze() {
      // In an order that a rename cannot disturb, so that no user is met twice.
      const params = { ...filter(), sort: "created", limit: MAX_PAGE_ROWS };
      const users: User[] = [];
      let cursor: string | null = null;
      do {
        const page: UserList = await api.get(withParams(USERS_PATH, { ...params, cursor }));
        users.push(...page.users.filter((user) => !whyUndeletable(user)));
        cursor = page.next_cursor;
      } while (cursor);
      return describe(String(snapshots.push(users) - 1), users);
    },
    async summarize(id, { exclude_ids, check_ids = [] }) {
      const frozen = new Set(usersOf(id).map((user) => String(user.user_id)));
      return {
        ...describe(id, usersOf(id, exclude_ids)),
        members: check_ids.filter((one) => frozen.has(one)),
      };
    },
    idsOf: (target) =>
      "ids" in target
        ? target.ids.map(Number)
        : usersOf(target.selectionId, target.excludeIds).map((user) => user.user_id),
  };
}
