// Asks the server for the view that the address names, once a second, and shows it.
// The addresses are "#", "#BATCH/ENVIRONMENT" and "#secret/ENVIRONMENT". BATCH is a batch's key.
// It may also be its number, which is replaced at once, since a new server counts from 1 again.

const PERIOD_MS = 1000;
const PATIENCE_MS = 30000;
// A view that takes this long may be waiting for a long step, or for a server that hangs. The
// server's pulse tells which. With the period, these make 2.5 s until a lost server is noticed.
const SLOW_MS = 500;
const PULSE_MS = 1000;
const BUSY_MS = 2500;
const NO_ANSWER = "The server does not answer.";
const element = (id) => document.getElementById(id);
const [view, problem, environment] = ["view", "problem", "environment"].map(element);

let isPaused = false;
let timer;
let latest = 0;
let lastSeen;

function place() {
  const [, batch, index] = location.hash.match(/^#([\w-]+)\/(\d+)$/) ?? [];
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

function announce(state, complaint = "") {
  const badge = element("state");
  if (badge.textContent !== state) badge.textContent = badge.dataset.state = state;
  if (problem.textContent !== complaint) problem.textContent = complaint;
  problem.hidden = !complaint;
}

// Keeps the view, and marks it as no longer current. A final result stays true whatever follows.
function lose(state, complaint) {
  const heading = view.querySelector("h1");
  if (heading?.dataset.state === "ended") return announce("ended");
  view.classList.add("stale");
  for (const word of view.querySelectorAll(".state")) word.textContent = state;
  for (const rate of view.querySelectorAll(".rate")) rate.textContent = "";
  const since = heading ? ` The page shows what was last seen, at ${lastSeen}.` : "";
  announce(state, complaint.replace(/\.?$/, ".") + since);
}

function present(text) {
  const template = document.createElement("template");
  template.innerHTML = text;
  morph(view, template.content);
  view.classList.remove("stale");
  lastSeen = new Date().toLocaleTimeString();
  const heading = view.querySelector("h1");
  const { environments, state, address } = heading.dataset;
  document.title = `${heading.textContent} · balancing-gym`;
  environment.max = environments - 1 || 0;
  announce(state);
  const { batch, index } = place();
  if (address && batch !== "secret" && batch !== address) {
    history.replaceState(null, "", `#${address}/${index}`);
  }
}

// By the answer's status, where 0 is none.
function lostState(status) {
  if ([0, 502, 503, 504].includes(status)) return "no connection";
  return { 404: "gone", 410: "ended" }[status] ?? "not shown";
}

function show(status, text) {
  const { batch } = place();
  const needsToken = status === 401;
  if (status === 200) {
    present(text);
  } else if (needsToken) {
    view.replaceChildren();
    announce("", sessionStorage.token ? text : "This server needs your token.");
  } else {
    const state = lostState(status);
    lose(state, state === "no connection" ? NO_ANSWER : text);
  }
  element("token").hidden = !needsToken;
  element("secret").hidden = needsToken || (Boolean(batch) && view.hasChildNodes());
  element("chooser").hidden = needsToken || !batch;
  element("forget").hidden = !sessionStorage.token;
}

async function hasPulse() {
  const controller = new AbortController();
  setTimeout(() => controller.abort(), PULSE_MS);
  try {
    return (await fetch("pulse", { signal: controller.signal })).ok;
  } catch {
    return false;
  }
}

async function watchOver(isWaiting) {
  const asked = performance.now();
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, SLOW_MS));
    const isAlive = isWaiting() && (await hasPulse());
    if (!isWaiting()) return;
    if (!isAlive) lose("no connection", NO_ANSWER);
    else if (performance.now() - asked > BUSY_MS) lose("busy", "The batch is in a long step.");
  }
}

async function refresh() {
  clearTimeout(timer);
  const mine = ++latest;
  let [status, text, isAnswered] = [0, "", false];
  watchOver(() => mine === latest && !isAnswered);
  try {
    const response = await ask();
    [status, text] = [response.status, await response.text()];
  } catch {
    // It is asked again below.
  }
  isAnswered = true;
  if (mine !== latest) return;
  show(status, text);
  if (isPaused && status === 200) announce("paused");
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
    announce("paused");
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
