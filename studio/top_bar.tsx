import type { JSX } from "preact";
import type { AccessReply } from "./sdk.ts";
import { hrefOf, place } from "./state/place.ts";
import { token } from "./state/server.ts";
import { theme, toggleTheme } from "./state/theme.ts";
import { isSidebarOpen } from "./sidebar.tsx";
import { forgetAllStaged } from "./table/staged.ts";
import { Button } from "./ui/button.tsx";
import { Icon } from "./ui/icon.tsx";

export function TopBar({ access }: { access: AccessReply | null }): JSX.Element {
  const { type, tenant } = access ? place.value : { type: undefined, tenant: undefined };
  const isDark = theme.value === "dark";
  function signOut(): void {
    forgetAllStaged();
    token.value = null;
  }
  return (
    <header class="top-bar">
      {tenant && (
        <span class="narrow-only">
          <Button
            icon="menu"
            label="Tables and tools"
            pressed={isSidebarOpen.value}
            onClick={() => isSidebarOpen.value = !isSidebarOpen.value}
          />
        </span>
      )}
      <a class="brand" href="#/" aria-label="Switchyard">
        <span class="logo">
          <Icon name="logo" />
        </span>
        <span class="wide-only">Switchyard</span>
      </a>
      {type && (
        <nav class="crumbs" aria-label="Place">
          {access?.role === "admin" ? <a href={hrefOf([type])}>{type}</a> : <span>{type}</span>}
          {tenant && <a href={hrefOf([type, tenant])}>{tenant}</a>}
        </nav>
      )}
      {access?.role === "ro" && (
        <span class="badge">
          <Icon name="lock" /> Read-only
        </span>
      )}
      <span class="spacer" />
      <Button
        icon={isDark ? "sun" : "moon"}
        label={`Use the ${isDark ? "light" : "dark"} theme`}
        onClick={toggleTheme}
      />
      {access && token.value && <Button look="quiet" onClick={signOut}>Sign out</Button>}
    </header>
  );
}
