import { createRouter, intentPreload } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { Errored, Loading, lazy, Show } from "solid-js";
import { can } from "../api/session.ts";
import { declaredList, declaredMap, type FeatureRoute } from "../registry.ts";
import { BASE, href } from "../ui/links.ts";
import { LoadingState } from "../ui/states.tsx";
import { Crashed, NoAccess, NotFound, Redirect } from "./fallbacks.tsx";
import { navEntries } from "./sidebar.tsx";
import { SignedIn } from "./signed-in.tsx";

function guarded(route: FeatureRoute) {
  const component = () => (
    <Show when={can(route.scope)} fallback={<NoAccess scope={route.scope} />}>
      <route.component />
    </Show>
  );
  // The router warms a lazy component through this property.
  return { path: route.path, component: Object.assign(component, { preload: route.component.preload }) };
}

const Home = () => <Redirect to={href(navEntries()[0]?.path ?? "/settings")} />;

const FirstSettingsTab = () => (
  <Redirect to={href(`/settings${declaredList("settings").find((tab) => can(tab.scope))?.path}`)} />
);

/** Call once, after the features are registered. */
export function createApp(): () => JSX.Element {
  const Router = createRouter({
    base: BASE,
    preloadLinks: intentPreload(),
    routes: [
      { path: "/login", component: lazy(() => import("./login-page.tsx")) },
      {
        path: "/",
        component: SignedIn,
        children: [
          { path: "/", component: Home },
          ...declaredList("routes").map(guarded),
          ...Object.entries(declaredMap("moved")).map(([path, to]) => ({
            path,
            component: () => <Redirect to={href(to)} />,
          })),
          {
            path: "/settings",
            component: lazy(() => import("./settings-layout.tsx")),
            children: [{ path: "/", component: FirstSettingsTab }, ...declaredList("settings").map(guarded)],
          },
          { path: "*", component: NotFound },
        ],
      },
    ],
  });
  return () => (
    <Errored fallback={(error) => <Crashed error={error()} />}>
      <Router>{(props) => <Loading fallback={<LoadingState />}>{props.children}</Loading>}</Router>
    </Errored>
  );
}
