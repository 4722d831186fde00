// Views are trees of h(), and patch() makes the document match them. An element lives on while its
// key does, so focus and clicks survive a redraw. Text is only ever set as text.

const SVG = "http://www.w3.org/2000/svg";

export const byId = (id) => document.getElementById(id);

/** Props are attributes, but for `key`, `style` (an object), `class` (also a list) and `on…`. */
export function h(tag, props, ...children) {
  return { tag, props: props ?? {}, children };
}

export function patch(parent, ...children) {
  const wanted = new Map();
  children.flat(Infinity).forEach((child, index) => {
    if (!child) return;
    const key = child.props?.key;
    wanted.set(key === undefined ? `${child.tag} ${index}` : `${child.tag}:${key}`, child);
  });
  const kept = new Map();
  for (const node of [...parent.childNodes]) {
    if (wanted.has(node.key)) kept.set(node.key, node);
    else node.remove();
  }
  let next = parent.firstChild;
  for (const [key, child] of wanted) {
    const node = kept.get(key) ?? Object.assign(create(parent, child.tag), { key, props: {} });
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
    if (child.tag) update(node, child);
    else if (node.data !== String(child)) node.data = child;
  }
}

function create(parent, tag) {
  if (!tag) return document.createTextNode("");
  const drawn = tag === "svg" || parent.namespaceURI === SVG;
  return drawn ? document.createElementNS(SVG, tag) : document.createElement(tag);
}

function update(node, { props, children }) {
  if (Array.isArray(props.class)) props.class = props.class.filter(Boolean).join(" ");
  for (const name of Object.keys({ ...node.props, ...props })) {
    const value = props[name];
    if (name === "key" || value === node.props[name]) continue;
    if (name === "style") {
      for (const part in { ...node.props.style, ...value }) {
        node.style.setProperty(part, value?.[part] ?? "");
      }
    } else if (name.startsWith("on")) node[name] = value;
    else if (value === undefined || value === false) node.removeAttribute(name);
    else node.setAttribute(name, value === true ? "" : value);
  }
  node.props = props;
  patch(node, children);
}

/** Follows a pointer from its `pointerdown`. `finish` is told whether it was really dragged. */
export function followDrag(down, move, finish) {
  const listening = new AbortController();
  const on = (type, listener) => addEventListener(type, listener, { signal: listening.signal });
  let dragged = false;
  const end = (completed) => {
    listening.abort();
    finish?.(completed);
  };
  on("pointermove", (event) => {
    dragged ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > 5;
    if (dragged) move(event);
  });
  on("pointerup", () => end(dragged));
  on("pointercancel", () => end(false));
  on("keydown", (event) => event.key === "Escape" && end(false));
}
