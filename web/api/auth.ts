import type { Session } from "../../worker/contract/access/auth.ts";
import { api } from "./client.ts";
import { setSession } from "./session.ts";

/** Call after anything that changes the user's projects or permissions. */
export async function refreshSession(): Promise<void> {
  setSession(await api.get<Session>("/api/auth/session"));
}

export async function signIn(username: string, password: string): Promise<void> {
  await api.post("/api/auth/login", { username, password });
  await refreshSession();
}

export async function signOut(where: "here" | "everywhere"): Promise<void> {
  await api.post(where === "here" ? "/api/auth/logout" : "/api/auth/logout-everywhere", {});
  // A full load, so that nothing of this user stays in memory.
  location.assign(`${import.meta.env.BASE_URL}login`);
}
