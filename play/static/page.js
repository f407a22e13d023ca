// Joins the controls to the server, which does all the arithmetic.

import { drawChart } from "./chart.js";
import { Pad } from "./pad.js";
import { paint } from "./picture.js";
import { Results } from "./results.js";

const RETRY_MS = 1500;
const NOTICE_MS = 6000;
const FILL_PAUSE_MS = matchMedia("(prefers-reduced-motion)").matches ? 0 : 350;
const SETTINGS = ["decay", "gain"];

const byId = (id) => document.getElementById(id);

async function ask(path, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" } };
  const response = await fetch(path, body && { ...post, body: JSON.stringify(body) }).catch(() => {
    throw new Error("ternfield play has stopped; start it again, and open its new address");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

let noticeTimer;
function notify(text, mood = "") {
  clearTimeout(noticeTimer);
  byId("notice").textContent = text.charAt(0).toUpperCase() + text.slice(1);
  byId("notice").dataset.mood = mood;
  if (mood !== "busy") noticeTimer = setTimeout(() => byId("notice").replaceChildren(), NOTICE_MS);
}

let jobs = 0;
/** The page is marked as busy while any job runs, and a job's failure becomes a notice. */
async function run(job) {
  byId("main").ariaBusy = ++jobs > 0;
  try {
    await job();
  } catch (error) {
    notify(error.message, "bad");
  }
  byId("main").ariaBusy = --jobs > 0;
}

/** However often it is asked for while it runs, `job` runs only once more. */
function coalesced(job) {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted) {
      wanted = false;
      await run(job);
    }
    running = false;
  };
}

let memory = await ask("memory");
let chosen = memory.stored[0];

const recall = coalesced(async () => results.set(await ask("recall", { picture: pad.picture })));

let retryTimer;
const checkChip = coalesced(async () => {
  const line = byId("chip");
  line.ariaBusy = true;
  const { problem, same, cycles } = await ask("chip", { picture: pad.picture });
  line.ariaBusy = false;
  line.dataset.mood = same ? "good" : "bad";
  line.textContent =
    problem ? `No result from the chip: ${problem}. The page keeps trying.`
    : same ? `The first result is the same on ${memory.chip}, bit for bit, in ${cycles} clock cycles.`
    : `The first result is different on ${memory.chip}. Look for the cause with ternfield verify.`;
  clearTimeout(retryTimer);
  if (problem) retryTimer = setTimeout(checkChip, RETRY_MS);
});

function refresh() {
  recall();
  if (memory.chip) checkChip();
}

const brush = () => document.querySelector("[name=brush]:checked").value;
const pad = new Pad(byId("cue"), memory.pixels, memory.across, brush, refresh);
const results = new Results(memory.pixels, memory.across);

function choose(stored) {
  chosen = stored;
  [...byId("stored").children].forEach((button, at) => {
    button.ariaPressed = memory.stored[at] === chosen;
  });
  byId("forget").disabled = !chosen;
  byId("forget").textContent = chosen ? `Forget “${chosen.name}”` : "Forget";
}

function thumbnail(stored) {
  const button = byId("thumbnail").content.firstElementChild.cloneNode(true);
  paint(button.querySelector("canvas"), stored.picture, memory.across, { side: 56 });
  button.title = button.querySelector("span").textContent = stored.name;
  button.onclick = () => {
    choose(stored);
    pad.set(stored.picture);
  };
  return button;
}

function showSettings() {
  byId("decay-value").textContent = byId("decay").value;
  byId("gain-value").textContent = memory.threshold === null ? byId("gain").value : "unused";
}

function showMemory() {
  const { count, stored, overload } = memory;
  byId("facts").textContent = memory.facts;
  byId("shelf").hidden = !count;
  byId("count").textContent = stored.length < count ? `${stored.length} of ${count}` : count;
  byId("stored").replaceChildren(...stored.map(thumbnail));
  choose(stored.find(({ picture }) => picture === chosen?.picture));
  byId("teaching").hidden = Boolean(memory.obstacle);
  byId("obstacle").textContent = memory.obstacle;
  for (const key of SETTINGS) {
    const { value, ...range } = memory[key];
    Object.assign(byId(key), range, { value });
  }
  showSettings();
  drawChart(byId("chart"), overload);
  byId("summary").textContent = overload.summary;
  byId("random").textContent = `Add ${overload.stride} random`;
  byId("restore").disabled = !overload.curve.length;
}

async function change(path, body) {
  notify("Learning…", "busy");
  memory = await ask(path, body);
  showMemory();
  notify(memory.notice);
  refresh();
}

let changing = false;
/** A handler that ignores its control while the memory is still being changed. */
const exclusive = (job) => async (event) => {
  event.preventDefault();
  if (changing) return;
  changing = true;
  await run(job);
  changing = false;
};

const tune = coalesced(async () => {
  const settings = Object.fromEntries(SETTINGS.map((key) => [key, byId(key).valueAsNumber]));
  memory.threshold = (await ask("tune", settings)).threshold;
  showSettings();
  refresh();
});

const addNoise = coalesced(async () => {
  pad.set((await ask("noise", { picture: pad.picture })).picture);
});

for (const key of SETTINGS) byId(key).oninput = tune;
byId("noise").onclick = addNoise;
byId("cover").onclick = () => pad.cover();
byId("clear").onclick = () => pad.set(".".repeat(memory.pixels));
byId("teaching").onsubmit = exclusive(async () => {
  await change("teach", { picture: pad.picture, name: byId("name").value });
  byId("name").value = "";
  choose(memory.stored.at(-1));
  byId("stored").scrollLeft = byId("stored").scrollWidth;
});
byId("forget").onclick = exclusive(() => change("forget", { picture: chosen.picture }));
byId("random").onclick = exclusive(() => change("random", { picture: pad.picture }));
byId("fill").onclick = exclusive(async () => {
  if (memory.overload.collapsed) await change("restore", {});
  while (!memory.overload.collapsed) {
    await change("random", { picture: pad.picture });
    await new Promise((resolve) => setTimeout(resolve, FILL_PAUSE_MS));
  }
});
byId("restore").onclick = exclusive(() => change("restore", {}));

showMemory();
pad.set(chosen?.picture ?? pad.picture);
if (chosen) addNoise().then(addNoise);
