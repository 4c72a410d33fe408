// Comforts only: every page works without this script.
"use strict";

const all = (selector) => [...document.querySelectorAll(selector)];
const typing = () => document.activeElement.matches("input, select, textarea");

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || typing()) return;
  if (event.key === "/") {
    event.preventDefault();
    all("main form :is(select, input:not([type=hidden]))")[0]?.focus();
  } else if (event.key === "[" || event.key === "]") {
    all(`a[rel=${event.key === "[" ? "prev" : "next"}]`)[0]?.click();
  } else if (event.key === "j" || event.key === "k") {
    const links = all("main tbody tr").map((row) => row.querySelector("a")).filter((link) => link?.offsetParent);
    links[Math.max(links.indexOf(document.activeElement) + (event.key === "j" ? 1 : -1), 0)]?.focus();
  }
});

document.addEventListener("change", ({ target }) => {
  const limit = target.form?.dataset.limit;
  if (!limit || target.type !== "file") return;
  const bytes = [...target.files].reduce((sum, file) => sum + file.size, 0);
  target.setCustomValidity(bytes > limit * 2 ** 20 ? `The limit is ${limit} MiB. Zip the files, or send fewer.` : "");
});

document.addEventListener("submit", (event) => {
  if (event.target.method === "post") event.submitter?.setAttribute("aria-busy", "true");
});

window.addEventListener("pageshow", () => {
  all("[aria-busy]").forEach((button) => button.removeAttribute("aria-busy"));
  for (const button of all("[data-back]")) {
    button.hidden = history.length < 2;
    button.onclick = () => history.back();
  }
});

const edited = (field) =>
  field.matches("option") ? field.selected !== field.defaultSelected && field.index > 0
  : field.matches("[type=checkbox], [type=radio]") ? field.checked !== field.defaultChecked
  : field.value !== field.defaultValue;
const awaited = (root) => [...root.querySelectorAll("[data-waiting]")].map((notice) => notice.textContent).join();

// A part that is still being worked out is asked for again. It is not put in while somebody fills in a form.
async function awaitTheRest() {
  while (awaited(document)) {
    await new Promise((resume) => setTimeout(resume, 1500));
    const html = await (await fetch(location.href)).text();
    const main = new DOMParser().parseFromString(html, "text/html").querySelector("main");
    if (main && awaited(main) !== awaited(document) && !typing() && !all("main :is(input, option)").some(edited)) {
      document.querySelector("main").replaceWith(main);
    }
  }
}
awaitTheRest().catch(() => {});
