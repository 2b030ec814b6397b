import type { Step } from '../diagnosis/report.ts';

/** A plain order. `name` is absent for "roll it back". */
export interface ChangeRequest extends Omit<Step, 'target'> {
  name?: string;
}

const TARGET = String.raw`(?: (?:it|this|that|(?:the )?(?:deployment |statefulset |daemonset )?(?<name>[a-z0-9][a-z0-9./-]*(?: in [a-z0-9-]+)?)(?: deployment| statefulset| daemonset)?))??`;
const REVISION = String.raw`(?: to revision (?<revision>\d{1,9}))?`;

const ORDERS = Object.entries({
  rollback: [`(?:roll ?back|revert)${TARGET}${REVISION}`, `roll${TARGET} back${REVISION}`],
  restart: [`restart${TARGET}`],
  scale: [
    String.raw`scale(?: up| down)?${TARGET}(?: up| down)? to (?<replicas>\d{1,9})(?: replicas?| pods?)?`,
  ],
}).flatMap(([action, forms]) =>
  forms.map((form) => ({
    action,
    pattern: new RegExp(`^(?:(?:can|could|would) you )?(?:please )?${form}(?: now)?(?: please)?$`),
  })),
);

/**
 * Reads "restart checkout", "please roll it back" or "scale shop/cart to 5" without a model. The whole text
 * must be the order, so "don't restart it" and "why did it restart?" are none.
 */
export function changeRequestIn(text: string): ChangeRequest | undefined {
  const said = text
    .toLowerCase()
    .replace(/[\s,]+/g, ' ')
    .replace(/[.!? ]+$/, '')
    .trim();
  for (const { action, pattern } of ORDERS) {
    const match = pattern.exec(said);
    if (!match) continue;
    const { name, revision, replicas } = match.groups ?? {};
    const params = {
      ...(revision && { revision: Number(revision) }),
      ...(replicas && { replicas: Number(replicas) }),
    };
    return { action, params, name };
  }
  return undefined;
}

const ERRAND =
  /^(?:(?:can|could|would) you )?(?:please )?(?:how (?:many|much|long)|which|when|who|list|show|give|raise|increase|lower|reduce|set|scale|restart|roll ?back|revert|(?:un)?cordon|drain|evict|silence|suspend|resume)\b/i;

/** Whether text asks for a fact or a change, where a diagnosis would miss the point. */
export const isErrand = (text: string): boolean => ERRAND.test(text);
