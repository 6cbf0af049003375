"use strict";
// The server draws everything. This sends what is typed, and puts each answer in its place.
const $ = (selector, root = document) => root.querySelector(selector);
const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];
const pause = (ms) => new Promise((done) => setTimeout(done, ms));
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
const GONE = "The server does not answer. Start `layoutgen serve` again, and open the address that it prints: your work is kept.";

// Gives null for a request that was given up, which the server then stops working on.
async function ask(url, body = {}, signal = undefined) {
  const sent = body instanceof FormData ? { body } : { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  try {
    const answer = await fetch(url, { method: "POST", signal, ...sent });
    return answer.status === 403 ? { error: GONE, isGone: true } : await answer.json();
  } catch {
    return signal?.aborted ? null : { error: GONE, isGone: true };
  }
}

// Each call gives up the work of the one before.
function newest() {
  let controller;
  return () => (controller?.abort(), (controller = new AbortController()).signal);
}

function place(answer) {
  for (const [id, html] of Object.entries(answer.pieces ?? {})) {
    const target = document.getElementById(id);
    target.innerHTML = html;
    addReadouts(target);
  }
}

// An error goes under its field, or else at the top. Gives that field.
function tell(answer, field = answer.field && document.getElementsByName(answer.field[0])[answer.field[1]]) {
  $$(".mistake").forEach((old) => old.remove());
  $$("[aria-invalid]").forEach((old) => ["aria-invalid", "aria-describedby"].forEach((name) => old.removeAttribute(name)));
  if (answer.isGone) field = null;
  Object.assign($("#trouble"), { hidden: !answer.error || Boolean(field), textContent: field ? "" : answer.error ?? "" });
  if (!answer.error || !field) return null;
  field.setAttribute("aria-invalid", "true");
  field.setAttribute("aria-describedby", "mistake");
  field.closest("details")?.setAttribute("open", "");
  const words = element("p", { className: "mistake", id: "mistake", role: "alert", textContent: answer.error });
  (field.closest(".fields") ?? field.parentNode).after(words);
  return field;
}

function follow(answer) {
  if (answer.go) location.assign(answer.go);
  else tell(answer)?.focus();
}

// Until the job ends, or the server does.
async function watch(url, show) {
  for (;;) {
    const answer = await ask(url);
    tell(answer);
    if (answer.error) return null;
    show(answer);
    if (answer.state !== "running") return answer;
    await pause(400);
  }
}

const withWidth = (url, target) => `${url}&width=${Math.round(target.clientWidth)}`;
const nextLook = newest();

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("button");
  if (!button || button.ariaBusy) return;
  const { form, dataset } = button;
  if (dataset.post) {
    nextLook();
    button.ariaBusy = "true";
    follow(await ask(dataset.post, new FormData(form ?? undefined)));
    button.ariaBusy = null;
    return;
  }
  if ("add" in dataset) {
    const blank = $("template", button.parentNode);
    blank.before(blank.content.cloneNode(true));
    $("input, select", blank.previousElementSibling).focus();
  } else if ("remove" in dataset) {
    $("[data-add]", button.closest("fieldset")).focus();
    button.closest(".row").remove();
    form.dispatchEvent(new Event("input"));
  } else if (dataset.topology) {
    const choice = $("[name='filter.topology']");
    choice.value = dataset.topology;
    choice.form.dispatchEvent(new Event("input"));
    $("#build").focus({ preventScroll: true });
  }
});

// Bringing files

async function bring(files) {
  const { url, most } = $("#files").dataset;
  const body = new FormData();
  for (const file of files) body.append("files", file);
  const bytes = [...files].reduce((sum, file) => sum + file.size, 0);
  if (bytes > 0.99 * most) tell({ error: `That is too much; bring at most ${most / 1e6} MB at a time.` });
  else if (files.length) follow(await ask(url, body));
  $("#files").value = "";
}

$("#files").addEventListener("change", ({ target }) => bring(target.files));
for (const kind of ["dragover", "dragleave", "drop"]) {
  window.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", kind === "dragover");
    if (kind !== "drop") return;
    const isFolder = [...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory);
    if (isFolder) tell({ error: "Drop the files that are in the folder, or a zip of it." });
    else bring(event.dataTransfer.files);
  });
}

// A form that is looked at as it is typed

function live(form, afterwards = () => {}) {
  async function look(event) {
    if (event?.target.name === "text") return;
    const signal = nextLook();
    await pause(event ? 200 : 0);
    const answer = await ask(withWidth(form.dataset.look, $(".shown")), new FormData(form), signal);
    if (!answer) return;
    place(answer);
    tell(answer);
    $(".shown").classList.toggle("stale", Boolean(answer.error));
    if (!answer.error) afterwards(answer, signal);
  }
  // A figure that was left in its field would override that of the material which is chosen.
  for (const [choice, figures] of Object.entries({ laminate: ["stackup"], stackup: ["laminate", "height", "thickness", "copper"] })) {
    form.elements[`substrate.${choice}`]?.addEventListener("input", ({ target }) => {
      if (target.value) for (const key of ["er", "er_at", "loss_tangent", ...figures]) form.elements[`substrate.${key}`].value = "";
    });
  }
  // One size stands in place of the other, but for a stack's.
  const [height, thickness, stackup] = ["height", "thickness", "stackup"].map((key) => form.elements[`substrate.${key}`]);
  for (const [typed, other] of [[height, thickness], [thickness, height]]) {
    typed?.addEventListener("input", () => typed.value && !stackup.value && (other.value = ""));
  }
  form.addEventListener("input", look);
  form.addEventListener("submit", (event) => event.preventDefault());
  look();
}

function specify(form) {
  const [kind, topology] = ["kind", "topology"].map((key) => form.elements[`filter.${key}`]);
  const known = JSON.parse(form.dataset.topologies);
  function offerTopologies(kept) {
    const names = new Set(["", "auto", ...(known[kind.value || "lowpass"] ?? []), kept]);
    topology.replaceChildren(...[...names].map((name) => new Option(name, name, false, name === kept)));
  }
  offerTopologies(topology.value);
  kind.addEventListener("input", () => offerTopologies("auto"));
  // The height of another laminate is no size of one that is sold as finished boards. One that was just typed stays.
  const [laminate, height, thickness] = ["laminate", "height", "thickness"].map((key) => form.elements[`substrate.${key}`]);
  laminate.addEventListener("input", () => {
    if (!JSON.parse(form.dataset.soldFinished).includes(laminate.value) || (height.value && height.value !== height.defaultValue)) return;
    [height.value, thickness.value] = ["", thickness.value || "1.6 mm"];
  });
  live(form, async ({ text, rivals }, signal) => {
    form.elements.text.value = text;
    for (const name of rivals) {
      const answer = await ask(form.dataset.rival.replace("NAME", name), new FormData(form), signal);
      if (!answer) return;
      if (answer.error) $("p", document.getElementById(`rival-${name}`)).textContent = answer.error;
      place(answer);
    }
  });
}

function tray(form) {
  const setPorts = (text) => ((form.elements.port.value = text), form.dispatchEvent(new Event("input")));
  $("#find-ports")?.addEventListener("click", () => setPorts(""));
  $("#read").addEventListener("click", (event) => {
    const svg = event.target.closest(".as-read svg");
    if (!svg) return;
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const mm = JSON.parse(svg.parentNode.dataset.frame).map(([from, to, low, high], axis) => low + (([x, y][axis] - from) / (to - from)) * (high - low));
    setPorts(`${form.elements.port.value.trim()}\n${mm.map((value) => value.toFixed(2)).join(", ")}`.trim());
  });
  live(form);
}

// Tuning. A state is the sizes that differ from the source's.

function tune(bench) {
  const urls = bench.dataset;
  const rows = new Map($$("[data-key]").map((row) => [row.dataset.key, row]));
  const history = JSON.parse(urls.history) ?? { states: [{ label: "the start", sizes: {} }], at: 0 };
  const nextSolution = newest();
  const same = (one, other) => [...rows.keys()].every((key) => one[key] === other[key]);
  const [slider, number] = ["range", "number"].map((type) => (key) => $(`[type=${type}]`, rows.get(key)));
  let sizes, solved, picked, isEstimating, changes = 0, shown = 0;

  const post = (url, signal) => {
    const earlier = history.states[$("#earlier").value]?.sizes;
    return ask(withWidth(url, $("#drawing")), { sizes, solved, earlier, picked }, signal);
  };

  function showSource(kind, words) {
    Object.assign($("#source"), { className: `state ${kind}`, textContent: words });
    $("#curves").classList.toggle("stale", !kind);
  }

  function show(answer, kind) {
    const scrolled = $("#curves .charts")?.scrollLeft;
    tell(answer, picked && number(picked));
    place(answer);
    if (scrolled) $("#curves .charts").scrollLeft = scrolled;
    showSource(answer.error ? "" : kind, answer.error ? "not solved" : { estimate: "estimate; solving…", solution: "field solution" }[kind]);
    pick(picked);
  }

  function light(key, how) {
    for (const mark of $$("#drawing [data-name], [data-key]")) mark.classList.toggle(how, (mark.dataset.name ?? mark.dataset.key) === key);
  }

  const pick = (key) => light((picked = key), "picked");
  bench.addEventListener("pointerover", ({ target }) => light(target.dataset.name ?? target.closest("[data-key]")?.dataset.key, "hovered"));

  // Optimise saves what it finds. Its verdict is of those sizes alone, and goes when they do.
  function showSaved() {
    const saved = history.states.findLast((state) => state.saved && same(state.sizes, sizes))?.saved;
    [$("#saved").hidden, $("#unsaved").hidden, $("#save").disabled] = [!saved, Boolean(saved), Boolean(saved)];
    if (saved) Object.assign($("#saved a"), { textContent: saved.name, href: saved.path + location.search });
    else if (!$("#optimise").disabled) $("#working").hidden = true;
  }

  // One estimate is under way at a time, and none that comes late replaces a solution.
  async function estimate() {
    if (isEstimating || !solved) return;
    isEstimating = true;
    for (let change; change !== changes && shown < changes; ) {
      change = changes;
      const answer = await post(urls.estimate);
      if (shown < change) show(answer, "estimate");
    }
    isEstimating = false;
  }

  async function solve(delay) {
    const signal = nextSolution(), wanted = sizes;
    await pause(delay);
    const answer = await post(urls.solve, signal);
    if (!answer || signal.aborted) return;
    shown = changes;
    show(answer, "solution");
    if (answer.error) return;
    solved = wanted;
    for (const [key, size] of Object.entries(solved)) reach(slider(key), size);
    if (await post(urls.learn, signal)) bench.ariaBusy = null;
  }

  function set(wanted, delay = 0) {
    [sizes, changes, bench.ariaBusy] = [wanted, changes + 1, "true"];
    for (const [key, row] of rows) {
      number(key).value = slider(key).value = sizes[key] ?? number(key).defaultValue;
      row.classList.toggle("moved", key in sizes);
    }
    $("#source").textContent = "solving…";
    showSaved();
    if (solved && !same(sizes, solved)) estimate();
    solve(delay);
  }

  // A slider grows to a size that was typed, or that the optimiser found.
  function reach(range, size) {
    const steps = (by) => Math.ceil(by / range.step + 50) * range.step;
    if (size > range.max) range.max = Number(range.max) + steps(size - range.max);
    if (size < range.min) range.min = (range.min - steps(range.min - size)).toFixed(6);
    range.value = size;
  }

  function move(key, value) {
    const { [key]: _, ...others } = sizes;
    set(value === Number(number(key).defaultValue) ? others : { ...others, [key]: value }, 150);
  }

  function showHistory() {
    const compared = $("#earlier").value;
    const options = history.states.map(({ label }, place) => new Option(`Compare with ${label}`, place, false, `${place}` === compared));
    $("#earlier").replaceChildren(new Option("No comparison", ""), ...options);
    $("#undo").disabled = history.at === 0;
    $("#redo").disabled = history.at === history.states.length - 1;
    ask(urls.keep, { history });
  }

  // A run of presses on an arrow key is one step to undo.
  function remember(label, run = undefined) {
    if (same(sizes, history.states[history.at].sizes)) return;
    if (!(run && history.states[history.at].run === run)) history.at++;
    history.states.splice(history.at, Infinity, { label, sizes, run });
    showHistory();
  }

  function step(by) {
    if (!history.states[history.at + by]) return;
    set(history.states[(history.at += by)].sizes);
    showHistory();
  }

  for (const [key, row] of rows) {
    let run, pressedAt = 0;
    const done = () => remember(`${key} = ${number(key).value}`, Date.now() - pressedAt < 500 ? run : undefined);
    row.addEventListener("keydown", ({ key: pressed }) => {
      if (!pressed.startsWith("Arrow")) return;
      if (Date.now() - pressedAt > 1000) run = Date.now();
      pressedAt = Date.now();
    });
    row.addEventListener("focusin", () => pick(key));
    // A part's slider stops only at values that are sold, and an arrow key takes it to the next.
    const sold = JSON.parse(row.dataset.sold);
    slider(key).addEventListener("input", ({ target: { valueAsNumber: wanted } }) => {
      const now = number(key).valueAsNumber;
      const stops = Date.now() - pressedAt < 500 ? sold.filter((value) => (value - now) * (wanted - now) > 0) : sold;
      move(key, stops.sort((one, other) => Math.abs(one - wanted) - Math.abs(other - wanted))[0] ?? (sold.length ? now : wanted));
    });
    slider(key).addEventListener("change", done);
    number(key).addEventListener("change", ({ target }) => (target.value ? move(key, target.valueAsNumber) : set(sizes), done()));
  }

  $("#drawing").addEventListener("pointerdown", (down) => {
    const key = down.target.dataset.name;
    if (!key) return;
    const range = slider(key), start = range.valueAsNumber, drag = new AbortController();
    const during = (kind, listener) => window.addEventListener(kind, listener, { signal: drag.signal });
    down.preventDefault();
    $("#drawing").setPointerCapture(down.pointerId);
    range.focus({ preventScroll: true });
    during("pointermove", ({ clientX, clientY }) => {
      const before = range.value;
      range.value = start + ((clientX - down.clientX - clientY + down.clientY) / 400) * (range.max - range.min);
      if (range.value !== before) range.dispatchEvent(new Event("input"));
    });
    for (const kind of ["pointerup", "pointercancel"]) during(kind, () => (drag.abort(), range.dispatchEvent(new Event("change"))));
  });

  $("#undo").addEventListener("click", () => step(-1));
  $("#redo").addEventListener("click", () => step(1));
  $("#earlier").addEventListener("change", () => set(sizes));
  document.addEventListener("keydown", (event) => {
    const by = (event.ctrlKey || event.metaKey) && { z: event.shiftKey ? 1 : -1, y: 1 }[event.key.toLowerCase()];
    if (by && event.target !== $("#name")) event.preventDefault(), step(by);
  });

  $("#name").addEventListener("input", () => ($("#save").disabled = false));
  $("#save").addEventListener("click", async ({ detail: clicks }) => {
    if (clicks > 1) return;
    const answer = await ask(urls.save, { sizes, name: $("#name").value });
    follow({ ...answer, go: answer.job });
  });

  $("#optimise").addEventListener("click", async () => {
    const vary = [...rows.keys()].filter((key) => $("[type=checkbox]", rows.get(key)).checked);
    const started = vary.length ? await ask(urls.save, { sizes, vary, name: $("#name").value }) : { error: "Tick the dimensions that may move." };
    if (tell(started), started.error) return;
    const [words, link, stop] = $("#working").children;
    [$("#working").hidden, $("#optimise").disabled, stop.hidden, link.textContent] = [false, true, false, ""];
    stop.onclick = () => ask(started.cancel);
    const ended = await watch(started.job, ({ log }) => (words.textContent = log.trim().split("\n").at(-1) || "Starting…"));
    [$("#optimise").disabled, stop.hidden] = [false, true];
    if (!ended) return;
    const isWritten = ["pass", "fail", "incomplete"].includes(ended.state);
    words.textContent = ended.refusal ?? (isWritten ? `Optimised and saved, with the verdict ${ended.state.toUpperCase()}:` : "Stopped, with nothing written.");
    if (!isWritten) return;
    Object.assign(link, { href: started.job, textContent: ended.out });
    set(ended.sizes);
    remember(ended.out);
    history.states[history.at].saved = { name: ended.out, path: started.job.split("?")[0] };
    [$("#name").value, $("#working").hidden] = [started.next, false];
    showSaved();
    showHistory();
  });

  set(history.states[history.at].sizes);
  showHistory();
}

if ($("#spec")) specify($("#spec"));
if ($("#tray")) tray($("#tray"));
if ($("#bench")) tune($("#bench"));
if ($("[data-watch]")) watch($("#log").dataset.watch, ({ log }) => ($("#log").textContent = log)).then((ended) => ended && location.reload());
