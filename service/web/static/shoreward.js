// Behaviour shared by every page. Markup asks for it with data attributes, because the content policy forbids inline scripts.
"use strict";

const Shoreward = {
  language: document.documentElement.lang,
  timeZone: document.documentElement.dataset.timeZone,
  csrfToken: document.querySelector("meta[name=csrf-token]").content,

  // Calls `setUp` once for each element that matches, now and in whatever htmx loads later.
  enhance(selector, setUp) {
    const seen = new WeakSet();
    const visit = () => {
      for (const element of document.querySelectorAll(selector)) {
        if (!seen.has(element)) {
          seen.add(element);
          setUp(element);
        }
      }
    };
    visit();
    document.addEventListener("htmx:load", visit);
  },

  // An element whose text is never read as markup.
  element(tag, className, text) {
    return Object.assign(document.createElement(tag), { className, textContent: text ?? "" });
  },
};

document.addEventListener("htmx:configRequest", (event) => {
  event.detail.headers["X-CSRFToken"] = Shoreward.csrfToken;
});

// A refused form comes back with its faults marked, and is shown like any other answer.
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if ([409, 413, 422].includes(detail.xhr.status)) Object.assign(detail, { shouldSwap: true, isError: false });
  document.getElementById("request-failed").hidden = !detail.isError;
});

document.addEventListener("htmx:sendError", () => {
  document.getElementById("request-failed").hidden = false;
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.dataset.confirm && !window.confirm(form.dataset.confirm)) event.preventDefault();
  if (event.defaultPrevented || form.getAttribute("method") !== "post") return;
  // A second tap on a slow connection must not send the form twice.
  if (form.ariaBusy === "true") return event.preventDefault();
  form.ariaBusy = "true";
  setTimeout(() => (form.ariaBusy = null), 4000);
});

document.addEventListener("change", ({ target }) => {
  if (target.dataset.maxBytes) {
    const bytes = [...target.files].reduce((sum, file) => sum + file.size, 0);
    target.setCustomValidity(bytes > 0.99 * target.dataset.maxBytes ? target.dataset.tooLarge : "");
  }
  if (target.matches("[data-submits], [data-submits] select, [data-submits] [type=checkbox]")) target.form?.requestSubmit();
});

document.addEventListener("click", ({ target }) => {
  const expander = target.closest("[data-expands]");
  if (expander) {
    const open = document.getElementById(expander.getAttribute("aria-controls")).classList.toggle("open");
    expander.setAttribute("aria-expanded", open);
  }
  if (target.closest("[data-print]")) window.print();
  if (target.matches("[data-selects]")) target.select();
  for (const menu of document.querySelectorAll("details.menu-list[open]")) menu.open = menu.contains(target);
});

// The list of a form's faults names each field as its label does.
Shoreward.enhance(".form-faults a", (link) => {
  const control = document.getElementById(link.getAttribute("href").slice(1));
  if (control?.labels?.length) link.textContent = control.labels[0].textContent.trim();
  control?.closest("details")?.setAttribute("open", "");
});

// A phone hides the headings of a table of records, so each cell is given its own.
Shoreward.enhance("[data-records] table", (table) => {
  const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent.trim());
  for (const cell of table.querySelectorAll("td")) {
    cell.dataset.label = headings[cell.cellIndex];
    cell.classList.toggle("blank", ["", "–"].includes(cell.textContent.trim()) && !cell.querySelector("input"));
  }
});

// data-shown-when="kind=seawall caisson": shown, and sent with the form, only while that control has one of those values.
// A bar parts alternatives, and a space before the first value admits a blank.
Shoreward.enhance("[data-shown-when]", (part) => {
  const conditions = part.dataset.shownWhen.split("|").map((condition) => condition.split("="));
  const form = part.closest("form");
  const update = () => {
    part.hidden = !conditions.some(([name, values]) => values.split(" ").includes(form.elements[name].value));
    for (const control of part.querySelectorAll("input, select, textarea")) control.disabled = !!control.closest("[data-shown-when][hidden]");
  };
  form.addEventListener("change", update);
  update();
});

// data-clears="kind": a change here empties that control, whose value follows from this one.
Shoreward.enhance("[data-clears]", (control) => {
  control.addEventListener("change", () => (control.form.elements[control.dataset.clears].value = ""));
});

// A form that acts on the ticked rows of a list. It is shown while any is ticked.
Shoreward.enhance("form[data-ticked]", (form) => {
  const boxes = [...document.querySelectorAll(`[name=ticked][form=${form.id}]`)];
  const all = document.querySelector(`[data-ticks=${form.id}]`);
  const update = () => {
    const count = boxes.filter((box) => box.checked).length;
    form.hidden = !count;
    form.querySelector("[data-count]").textContent = count.toLocaleString(Shoreward.language);
    Object.assign(all, { checked: count > 0 && count === boxes.length, indeterminate: count > 0 && count < boxes.length });
  };
  all.addEventListener("change", () => (boxes.forEach((box) => (box.checked = all.checked)), update()));
  for (const box of boxes) box.addEventListener("change", update);
  update();
});
