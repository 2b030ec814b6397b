import { bot, team, users } from './directory.ts';
import type { Workspace } from './workspace.ts';

/** What the page offers beside Slack itself. */
export interface Sidebar {
  stories: { name: string; title: string; play(): Promise<void> | void }[];
  /** Undoes every story. */
  repair(): void;
  /** The health of whatever the stories break. */
  gauges(): { name: string; value: string; healthy: boolean }[];
}

/** Everything that one user can see. */
export function pageState(workspace: Workspace, userId: string, sidebar?: Sidebar) {
  const own = workspace.ephemerals.filter(({ visibleTo }) => visibleTo === userId);
  return {
    team,
    bot,
    users: Object.values(users),
    groups: Object.values(workspace.groups),
    channels: Object.values(workspace.channels).filter(({ joined, archived }) => joined && !archived),
    messages: [...workspace.messages, ...own].sort((a, b) => a.ts.localeCompare(b.ts)),
    modal: workspace.modals.get(userId),
    home: workspace.homes.get(userId),
    stories: sidebar?.stories.map(({ name, title }) => ({ name, title })) ?? [],
    gauges: sidebar?.gauges() ?? [],
  };
}
