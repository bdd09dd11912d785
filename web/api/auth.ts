import type { LoginResponse, Session, UnknownIdentity } from "../../worker/contract/access/auth.ts";
import { api } from "./client.ts";
import { setSession } from "./session.ts";
import { recall, remember } from "./storage.ts";

/** Call after anything that changes the user's projects or permissions. */
export async function refreshSession(): Promise<void> {
  setSession(await api.get<Session>("/api/auth/session"));
}

export async function signIn(username: string, password: string, ssoTicket?: string): Promise<void> {
  await api.post("/api/auth/login", { username, password, sso_ticket: ssoTicket });
  await refreshSession();
}

export async function acceptInvitation(token: string, password: string): Promise<void> {
  await api.post("/api/auth/invitation/accept", { token, password });
  await refreshSession();
}

/** What the sign-in page needs again when the identity provider sends the browser back. */
export interface SsoReturn {
  next?: string;
  /** Of the one-time link that is being used. */
  token?: string;
}

export async function startSso(began: SsoReturn): Promise<void> {
  const { url } = await api.post<{ url: string }>("/api/auth/sso/start", { token: began.token });
  remember("tab", "sso", began);
  location.assign(url);
}

export function ssoReturn(): SsoReturn {
  const began = recall<SsoReturn>("tab", "sso");
  remember("tab", "sso", null);
  return began ?? {};
}

/** Signs in, or returns the identity if it is no user's. */
export async function finishSso(query: string): Promise<UnknownIdentity | undefined> {
  const answer = await api.post<LoginResponse | UnknownIdentity>("/api/auth/sso/finish", { query });
  if ("sso_ticket" in answer) return answer;
  await refreshSession();
}

export async function signOut(where: "here" | "everywhere"): Promise<void> {
  await api.post(where === "here" ? "/api/auth/logout" : "/api/auth/logout-everywhere", {});
  // A full load, so that nothing of this user stays in memory.
  location.assign(`${import.meta.env.BASE_URL}login`);
}
