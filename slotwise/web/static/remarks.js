"use strict";
// Puts each error, warning and guess beside the control that settles it.

// A remark goes to its column's tick boxes, to its key, or else to the nearest table above that.
function placeFor(remark) {
  const places = all("[data-remarks]");
  const find = (key) => places.find((place) => place.dataset.remarks === key && !place.closest("[hidden]:not(section)"));
  const parts = remark.key.split(".");
  let place = remark.column && find(`${parts[0]}:${remark.column}`);
  for (let length = parts.length; !place && length >= 0; length--) place = find(parts.slice(0, length).join("."));
  return place;
}

const stepOf = (remark) => placeFor(remark).closest("section").id;

function showRemarks() {
  for (const place of all("[data-remarks]")) fill(place);
  for (const control of all("[aria-invalid]:not([data-option])")) control.removeAttribute("aria-invalid");
  for (const remark of state.review.remarks) {
    const place = placeFor(remark);
    const control = all("[data-key]").find((one) => one.dataset.key === remark.key && !one.closest("[hidden]:not(section)"));
    const isAtControl = place.dataset.remarks === remark.key;
    // Beside its own control, a message need not begin with the file and the key.
    const subject = isAtControl ? "This " : `Its ${remark.key.split(".").at(-1)} `;
    const text = control ? remark.text.replace(`${state.review.file}: ${remark.key}: `, subject) : remark.text;
    if (control && remark.level === "error") control.setAttribute("aria-invalid", "true");
    const shown = message(remark.level, text);
    shown.append(...remark.proposals.map((proposal) => proposalButton(remark.key.split("."), proposal)));
    place.append(shown);
    place.closest("details")?.setAttribute("open", "");
  }
  showGuesses();
}

function proposalButton(key, proposal) {
  if (key.at(-1) !== "where") return smallButton(`Use ${proposal}`, () => save(typed(key, proposal, "text")));
  const conditions = [valueAt(key) ?? [], proposal].flat();
  return smallButton(`Keep only ${proposal}`, () => save(typed(key, conditions.join("\n"), "lines")));
}

function showGuesses() {
  const guesses = state.review.guesses;
  for (const place of all("[data-guess]")) {
    const key = place.dataset.guess;
    const control = key === "stock.returns" ? document.querySelector("#returns :checked") : byId(key);
    const reason = Object.hasOwn(guesses, key) && guesses[key];
    control?.classList.toggle("guessed", Boolean(reason));
    const confirm = () => {
      control.focus();
      save(typed(key.split("."), control.value, control.dataset.kind ?? "text"));
    };
    const name = { "aria-label": `It is right: ${control?.labels[0].textContent}` };
    fill(place, reason && element("p", { className: "guess" }, `Guess: ${reason}.`, smallButton("It is right", confirm, name)));
  }
  // Others, such as a column's role, have no control of their own.
  for (const [key, reason] of Object.entries(guesses).filter(([key]) => !byId(`${key}-notes`))) {
    const value = valueAt(key.split(".")), kind = Array.isArray(value) ? "lines" : typeof value === "number" ? "number" : "text";
    const confirm = () => save(typed(key.split("."), [value].flat().join("\n"), kind));
    const text = `Guess: ${key} = ${JSON.stringify(value)} (${reason}).`;
    placeFor({ key }).append(element("p", { className: "guess" }, text, smallButton("It is right", confirm, { "aria-label": `It is right: ${key}` })));
  }
}
