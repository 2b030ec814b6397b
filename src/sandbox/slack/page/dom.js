export const $ = (selector) => document.querySelector(selector);

/** Makes an element from `tag.class.class`. Strings become text nodes, so nothing is ever parsed as HTML. */
export function h(name, properties, ...children) {
  const [tag, ...classes] = name.split('.');
  const element = Object.assign(document.createElement(tag), properties);
  element.classList.add(...classes.filter(Boolean));
  element.append(...children.flat(Infinity).filter(Boolean));
  return element;
}

const signatures = new WeakMap();

/** Shows one child for each item, and keeps those whose item is unchanged, with their focus and selection. */
export function reconcile(parent, items, render) {
  const old = new Map([...parent.children].map((child) => [signatures.get(child), child]));
  const children = items.map((item) => {
    const signature = JSON.stringify(item);
    const child = old.get(signature) ?? render(item);
    signatures.set(child, signature);
    return child;
  });
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, index) => {
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null);
  });
}
