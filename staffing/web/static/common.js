// What all pages share: asking the server, and building elements. Text is only ever set as text.

const SVG = new Set(["svg", "g", "path", "rect", "line", "text", "title"]);

export const $ = (selector, within = document) => within.querySelector(selector);
export const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];

/** Make an element. `tag` may have classes, as in "p.lead", and `onclick` and the like listen. */
export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = SVG.has(name)
    ? document.createElementNS("http://www.w3.org/2000/svg", name)
    : document.createElement(name);
  element.classList.add(...classes.filter(Boolean));
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (key === "style") Object.assign(element.style, value);
    else if (value === true) element.setAttribute(key, "");
    else if (value !== false && value != null) element.setAttribute(key, value);
  }
  return fill(element, ...children);
}

/** Replace an element's children. Lists are unpacked, and empty values left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** Replace an element's children, and give the focus back to the one with the same `data-id`. */
export function refill(element, ...children) {
  const old = element.contains(document.activeElement) ? document.activeElement : null;
  fill(element, ...children);
  if (old?.dataset.id) $(`[data-id="${CSS.escape(old.dataset.id)}"]`, element)?.focus();
}

export const button = (words, onclick, attributes = {}, style = "") =>
  h(`button.${style}`, { type: "button", onclick, ...attributes }, words);

/** Make a list to choose from, out of pairs of a value and its words. */
export const options = (pairs, chosen) =>
  pairs.map(([value, words]) => h("option", { value, selected: value === chosen }, words));

export const sentences = (texts, style = "") =>
  texts.length > 0 && h(`ul.notes.${style}`, {}, texts.map((text) => h("li", {}, text)));

export class Refusal extends Error {
  constructor(status, texts) {
    super(texts.join(" "));
    Object.assign(this, { status, texts });
  }
}

/** Ask the API, and return its answer. A file as `body` goes as it is, and all else as JSON. */
export async function api(method, path, body) {
  const isJson = body !== undefined && !(body instanceof Blob);
  let response;
  try {
    response = await fetch(`/api${path}`, {
      method,
      body: isJson ? JSON.stringify(body) : body,
      headers: isJson ? { "Content-Type": "application/json" } : {},
    });
  } catch {
    throw new Refusal(0, ["The server does not answer. Start staffing serve again; nothing is lost."]);
  }
  const answer = await response.json().catch(() => null);
  if (response.ok) return answer;
  const fault = ["The server has failed. Its terminal says more."];
  throw new Refusal(response.status, answer?.mistakes?.map((one) => one.text) ?? fault);
}

export async function upload(file, most) {
  if (file.size > most) {
    const fix = "export fewer days, or start the server with a larger --max-upload";
    throw new Refusal(413, [`${file.name} is past the limit of ${most / 2 ** 20} MB; ${fix}`]);
  }
  return (await api("POST", `/files?name=${encodeURIComponent(file.name)}`, file)).name;
}

export const fileAddress = (name) =>
  `/api/files/${name.split("/").map(encodeURIComponent).join("/")}`;

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Show an error at the top of the window. With none, take the last one away. */
export function announce(error) {
  const isConflict = error?.status === 409;
  fill(
    $("#alert"),
    error && [
      h("span", {}, error.message),
      isConflict ? button("Load it again", () => location.reload()) : button("Close", () => announce()),
    ],
  );
}

/** Show one of the report's own pages, as high as it is. */
export function framed(name, title) {
  const frame = h("iframe", { src: fileAddress(name), title });
  frame.addEventListener("load", () => {
    const page = frame.contentDocument;
    const main = page && $("main", page);
    if (!main) return;
    page.body.style.background = "none";
    Object.assign(main.style, { margin: "0 auto", padding: "0", border: "0", boxShadow: "none" });
    new ResizeObserver(() => (frame.style.height = `${main.offsetHeight + 8}px`)).observe(main);
  });
  return frame;
}

addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof Refusal)) return;
  event.preventDefault();
  announce(event.reason);
});

// The cookie has taken over, so the token need not stay in the address bar.
const address = new URL(location);
address.searchParams.delete("token");
history.replaceState(null, "", address);
