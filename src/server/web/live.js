// Asks the server for the view that the address names, once a second, and shows it.
// The addresses are "#", "#BATCH/ENVIRONMENT" and "#secret/ENVIRONMENT".

const PERIOD_MS = 1000;
const PATIENCE_MS = 30000;
const element = (id) => document.getElementById(id);
const [view, problem, environment] = ["view", "problem", "environment"].map(element);

let isPaused = false;
let timer;
let latest = 0;

function place() {
  const [, batch, index] = location.hash.match(/^#(\d+|secret)\/(\d+)$/) ?? [];
  return { batch, index };
}

function ask() {
  const { batch, index } = place();
  const headers = {};
  if (sessionStorage.token) headers.authorization = `Bearer ${sessionStorage.token}`;
  let path = batch ? `views/batches/${batch}/${index}` : "views/batches";
  if (batch === "secret") {
    path = `views/secret/${index}`;
    headers["balancing-gym-secret"] = sessionStorage.secret ?? "";
  }
  return fetch(path, { headers, signal: AbortSignal.timeout(PATIENCE_MS) });
}

// Changes only what differs, so that the focus, a selection and a click under way survive.
function morph(old, fresh) {
  const children = [...fresh.childNodes];
  while (old.childNodes.length > children.length) old.lastChild.remove();
  children.forEach((child, index) => {
    const there = old.childNodes[index];
    if (!there) old.append(child);
    else if (there.isEqualNode(child)) return;
    else if (there.cloneNode().isEqualNode(child.cloneNode())) morph(there, child);
    else there.replaceWith(child);
  });
}

function complain(text) {
  if (problem.textContent !== text) problem.textContent = text;
  problem.hidden = !text;
}

function show(status, text) {
  const { batch } = place();
  const needsToken = status === 401;
  if (status === 200) {
    const template = document.createElement("template");
    template.innerHTML = text;
    morph(view, template.content);
    const heading = view.querySelector("h1");
    document.title = `${heading.textContent} · balancing-gym`;
    environment.max = heading.dataset.environments - 1 || 0;
    complain("");
  } else if (needsToken) {
    view.replaceChildren();
    complain(sessionStorage.token ? text : "This server needs your token.");
  } else {
    // What was last seen stays, since a batch is gone as soon as its training ends.
    complain(text);
  }
  element("token").hidden = !needsToken;
  element("secret").hidden = needsToken || (Boolean(batch) && view.hasChildNodes());
  element("chooser").hidden = needsToken || !batch;
  element("forget").hidden = !sessionStorage.token;
}

async function refresh() {
  clearTimeout(timer);
  const mine = ++latest;
  let status = 0;
  let text = "The server does not answer.";
  try {
    const response = await ask();
    [status, text] = [response.status, await response.text()];
  } catch {
    // It is asked again below.
  }
  if (mine !== latest) return;
  show(status, text);
  if (!isPaused && !document.hidden && status !== 401) timer = setTimeout(refresh, PERIOD_MS);
}

function arrive() {
  view.replaceChildren();
  environment.value = place().index ?? 0;
  refresh();
}

// The two secrets stay in this tab, and end with it.
for (const name of ["token", "secret"]) {
  element(name).addEventListener("submit", (event) => {
    event.preventDefault();
    sessionStorage[name] = event.target.querySelector("input").value.trim();
    event.target.reset();
    if (name === "secret") location.hash = "secret/0";
    arrive();
  });
}

element("forget").addEventListener("click", () => {
  sessionStorage.clear();
  arrive();
});

element("pause").addEventListener("click", (event) => {
  isPaused = !isPaused;
  event.target.textContent = isPaused ? "Resume" : "Pause";
  if (isPaused) {
    clearTimeout(timer);
    latest++;
  } else {
    refresh();
  }
});

environment.addEventListener("change", () => {
  if (environment.reportValidity()) location.hash = `${place().batch}/${environment.valueAsNumber}`;
});

addEventListener("hashchange", arrive);
document.addEventListener("visibilitychange", () => document.hidden || isPaused || refresh());
arrive();
