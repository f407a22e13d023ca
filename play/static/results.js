// The results side by side, and the player that goes through their sweeps.

import { paint } from "./picture.js";

export const NEURONS = { inhibit: "Three-state", sign: "Two-state", reverse: "Reversing" };
const HIDDEN_ACROSS = 48;
const SLOWEST_SWEEP_MS = 550;
const LONGEST_PLAY_MS = 7000;

const byId = (id) => document.getElementById(id);

export class Results {
  constructor(pixels, across) {
    Object.assign(this, { pixels, across, recalls: [], last: 0, timer: null });
    byId("sweep").oninput = () => this.#stopAt(byId("sweep").valueAsNumber);
    byId("step").onclick = () => this.#stopAt(this.#next());
    byId("play").onclick = () => (this.timer ? this.#stopAt(this.sweep) : this.#play());
  }

  set(recalls) {
    const panels = byId("results");
    while (panels.children.length > recalls.length) panels.lastElementChild.remove();
    while (panels.children.length < recalls.length) {
      panels.append(byId("result").content.firstElementChild.cloneNode(true));
    }
    this.recalls = recalls;
    this.last = byId("sweep").max = Math.max(...recalls.map(({ frames }) => frames.length - 1));
    this.#stopAt(this.last);
  }

  #next() {
    return this.sweep < this.last ? this.sweep + 1 : 0;
  }

  #play() {
    const advance = () => {
      const sweep = this.#next();
      sweep < this.last ? this.#show(sweep) : this.#stopAt(sweep);
    };
    this.timer = setInterval(advance, Math.min(SLOWEST_SWEEP_MS, LONGEST_PLAY_MS / this.last));
    byId("play").textContent = "Pause";
    advance();
  }

  #stopAt(sweep) {
    clearInterval(this.timer);
    this.timer = null;
    byId("play").textContent = "Play";
    this.#show(sweep);
  }

  #show(sweep) {
    this.sweep = byId("sweep").value = sweep;
    byId("sweep-value").textContent = `${sweep} of ${this.last}`;
    this.recalls.forEach((recall, at) => this.#fill(byId("results").children[at], recall, sweep));
  }

  #fill(panel, recall, sweep) {
    const { pixels } = this;
    const last = recall.frames.length - 1;
    const { answer, state } = recall.frames[Math.min(sweep, last)];
    const [picture, hidden] = panel.querySelectorAll("canvas");
    const title = `${NEURONS[recall.transfer]} neurons`;
    paint(picture, answer.slice(0, pixels), this.across, { state });
    picture.ariaLabel = `The result of the ${title.toLowerCase()}`;
    hidden.parentElement.hidden = state.length === pixels;
    if (state.length > pixels) paint(hidden, state.slice(pixels), HIDDEN_ACROSS);

    const silent = state.split("?").length - 1;
    const { mood, verdict, detail } =
      sweep >= last ? recall
      : sweep ? { verdict: `sweep ${sweep}`, detail: `${silent} of ${state.length} silent` }
      : { verdict: "the cue", detail: "before the first sweep" };
    panel.dataset.transfer = recall.transfer;
    panel.dataset.mood = mood ?? "";
    panel.querySelector("h2").textContent = title;
    panel.querySelector(".verdict").textContent = verdict;
    panel.querySelector(".detail").textContent = detail;
  }
}
