import { badRollout } from './bad-rollout.ts';
import { databaseDown } from './database-down.ts';
import { mistypedImage } from './mistyped-image.ts';
import { nodeDown } from './node-down.ts';
import { outOfMemory } from './out-of-memory.ts';

/** The first is the default. */
export const stories = [badRollout, outOfMemory, mistypedImage, databaseDown, nodeDown] as const;
