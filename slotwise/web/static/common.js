"use strict";
// What all steps share: making elements, asking the server, and the state of the open warehouse.
// Users' text reaches the page only as text nodes and attribute values, so it is never markup.
const TOKEN = new URLSearchParams(location.search).get("token");
const byId = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const number = (value, digits = 0) => value.toLocaleString("en", { maximumFractionDigits: digits });
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

// `file` is the open warehouse file, and `review` the server's last account of it.
const state = { file: null, step: "start", run: null, review: null };

// A property that begins with "aria-" or "data-" becomes an attribute. Empty children are skipped.
function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) made.setAttribute(name, value);
    else made[name] = value;
  }
  made.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return made;
}

// Replaces an element's children. The focus stays with the control that has the same `data-id`.
function fill(parent, ...children) {
  const focused = parent.contains(document.activeElement) && document.activeElement.dataset.id;
  parent.replaceChildren(...children.flat(Infinity).filter(Boolean));
  if (focused) all("[data-id]", parent).find((one) => one.dataset.id === focused)?.focus({ preventScroll: true });
}

const headRow = (...texts) => element("thead", {}, element("tr", {}, texts.map((text) => element("th", { scope: "col" }, text))));
const cells = (...contents) => contents.map((content) => element("td", {}, content));
const smallButton = (text, onclick, more = {}) => element("button", { type: "button", className: "small", onclick, ...more }, text);
const message = (level, text) => element("p", { className: `remark ${level}` }, text);
const withToken = (path, query) => `${path}?${new URLSearchParams({ ...query, token: TOKEN })}`;
const linkTo = (step, more = {}) => `#${new URLSearchParams({ file: state.file, step, ...more })}`;

// Resolves to the server's answer, or rejects with its error. A file is sent as it is.
async function ask(method, path, query = {}, body = undefined) {
  const isFile = body instanceof Blob;
  const headers = { "X-Slotwise-Token": TOKEN, "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  let response;
  try {
    response = await fetch(`api/${path}?${new URLSearchParams(query)}`, { method, headers, body: isFile ? body : JSON.stringify(body) });
  } catch {
    throw new Error("Slotwise does not answer. Start `slotwise serve` again, and open the address that it prints. What was saved is still there.");
  }
  const isJson = response.headers.get("content-type")?.startsWith("application/json");
  const answer = isJson ? await response.json() : { error: await response.text() };
  if (!response.ok) throw new Error(answer.error ?? `The request failed (${response.status}).`);
  return answer;
}

// Wraps an action, so that its error shows in the element `place`.
const reporting = (action, place = "trouble") => async (event) => {
  if (event?.type === "submit") event.preventDefault();
  fill(byId(place));
  try {
    await action(event);
  } catch (error) {
    fill(byId(place), message("error", error.message));
    byId(place).scrollIntoView({ block: "nearest" });
    showStatus("");
  }
};

const showStatus = (text) => (byId("status").textContent = text);
// The value at a key, which is a list of names, in the warehouse file.
const valueAt = (key) => key.reduce((table, name) => (table && Object.hasOwn(table, name) ? table[name] : undefined), state.review.tables);

// Changes are saved at once and in order. Reviews may be slow, so one runs at a time, and one that
// a change has overtaken is dropped.
let saving = Promise.resolve();
let changeCount = 0;
let reviewing = null;

function save(...changes) {
  const file = state.file;
  changeCount++;
  document.body.setAttribute("aria-busy", "true");
  const saved = saving.then(() => ask("POST", "changes", { file }, changes));
  saving = saved.catch(() => {});
  return reporting(async () => {
    try {
      await saved;
    } finally {
      await refresh();
    }
  })();
}

const typed = (key, text, kind = "number") => ({ action: "typed", key, text: String(text), kind });

function refresh() {
  changeCount++;
  reviewing ??= reviewUntilCurrent().finally(() => {
    reviewing = null;
    document.body.removeAttribute("aria-busy");
    showStatus("");
  });
  return reviewing;
}

async function reviewUntilCurrent() {
  document.body.setAttribute("aria-busy", "true");
  showStatus("Reading…");
  while (state.file) {
    const begunAt = changeCount;
    await saving;
    const review = await ask("GET", "review", { file: state.file });
    if (begunAt === changeCount) {
      state.review = review;
      return showReview();
    }
  }
}

// Shows a value of the file in a control, unless the user has typed there and that is not yet saved.
function showValue(control, value) {
  if (control.dataset.unsaved) return;
  const text = Array.isArray(value) ? value.join("\n") : String(value ?? "");
  if (control instanceof HTMLSelectElement) {
    // Where a key's default has a name too, one of the two options is enough.
    const [unset, ...named] = control.options;
    const twin = named.find((option) => option.text === unset.text);
    if (twin) unset.hidden = true;
    if (![...control.options].some((option) => option.value === text)) control.add(new Option(text, text));
    control.value = text || (twin?.value ?? "");
  } else if (control !== document.activeElement || !control.dataset.touched) {
    // In the control that is being typed in, "1." must not turn into "1".
    control.value = text;
  }
}

// Saves what is typed when the control is left, or after a pause, so that closing the tab loses nothing.
function bind(control, key, kind, onTyping = () => {}) {
  const PAUSE_MS = 900;
  let timer;
  const commit = (typedFor) => {
    clearTimeout(timer);
    if (!control.dataset.unsaved) return;
    delete control.dataset.unsaved;
    if (typedFor === state.file) save(typed(key, control.value, kind));
  };
  control.addEventListener("input", () => {
    control.dataset.unsaved = control.dataset.touched = "yes";
    clearTimeout(timer);
    timer = setTimeout(commit, PAUSE_MS, state.file);
    onTyping();
  });
  control.addEventListener("change", () => commit(state.file));
  control.addEventListener("blur", () => delete control.dataset.touched);
}
