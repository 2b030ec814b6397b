import { badRollout } from './bad-rollout.ts';
import { databaseDown } from './database-down.ts';
import { mistypedImage } from './mistyped-image.ts';
import { nodeDown } from './node-down.ts';
import { outOfMemory } from './out-of-memory.ts';
import { storm } from './storm.ts';

export type { Story } from './story.ts';

/** The first is the default. */
export const stories = [badRollout, outOfMemory, mistypedImage, databaseDown, nodeDown, storm] as const;
