/** The element that `selector` names. The page's own markup guarantees it, so a miss is a bug. */
export function find<T extends Element = HTMLElement>(
  selector: string,
  root: ParentNode = document,
): T {
  const element = root.querySelector<T>(selector);
  if (!element) throw new Error(`The page has no ${selector}.`);
  return element;
}

export function part<T extends Element = HTMLElement>(root: ParentNode, name: string): T {
  return find<T>(`[data-part="${name}"]`, root);
}

/** Writes only a change, since a live region is read aloud on every write. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

export function setAttribute(element: Element, name: string, value: string | boolean): void {
  if (element.getAttribute(name) !== String(value)) element.setAttribute(name, String(value));
}

export function setIcon(use: Element, icon: string): void {
  setAttribute(use, 'href', `#icon-${icon}`);
}

export function create<Name extends keyof HTMLElementTagNameMap>(
  name: Name,
  className = '',
  textContent = '',
): HTMLElementTagNameMap[Name] {
  return Object.assign(document.createElement(name), { className, textContent });
}

/** A copy of the list item in a template. */
export function instantiate(selector: string): HTMLElement {
  return find('li', document.importNode(find<HTMLTemplateElement>(selector).content, true));
}

export function svg(
  name: string,
  attributes: Record<string, string | number>,
  text = '',
): SVGElement {
  const element = document.createElementNS('http://www.w3.org/2000/svg', name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
  element.textContent = text;
  return element;
}

export function prefersStillness(): boolean {
  return matchMedia('(prefers-reduced-motion: reduce)').matches;
}

/** Opens this page again: in a window rather than a tab, so that both can be seen at once. */
export function openSecondWindow(): void {
  open(location.href, '_blank', 'noopener,width=440,height=860');
}
