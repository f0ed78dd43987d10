// All text goes into the page through these, as text nodes, and never as markup.

type Child = Node | string;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  const found = document.getElementById(id);
  if (!found) throw new Error(`expected the page to have #${id}, got none`);
  return found as Kind;
}

/**
 * Sets the children only if they differ, so that a selection lasts and a screen reader does not repeat
 * itself.
 */
export function show(parent: HTMLElement, ...children: Child[]): void {
  const wanted = parent.cloneNode(false) as HTMLElement;
  wanted.append(...children);
  if (!wanted.isEqualNode(parent)) parent.replaceChildren(...wanted.childNodes);
}

export function figures(values: Record<string, string>): HTMLElement[] {
  return Object.entries(values).map(([name, value]) =>
    element('div', {}, element('dt', {}, name), element('dd', {}, value)),
  );
}

/** An entry of a legend. */
export function key(background: string, text: string, shape = '', before = ''): HTMLElement {
  const swatch = element('i', { className: shape });
  swatch.style.background = background;
  return element('span', { className: 'key' }, before, swatch, text);
}

/** Clears the canvas, sizes it in device pixels, and returns a context that is scaled to CSS pixels. */
export function freshContext(canvas: HTMLCanvasElement): CanvasRenderingContext2D {
  const context = canvas.getContext('2d');
  if (!context) throw new Error('expected a browser that can draw on a canvas');
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}
