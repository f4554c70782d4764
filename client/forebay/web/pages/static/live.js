// Keeps the page current over a WebSocket at its own address, and says when it cannot.
import { patch } from "./patch.js";

const RETRY_MS = 1000;
const LONGEST_SILENCE_MS = 50_000;

const main = document.querySelector("main");
const connection = document.getElementById("connection");
let socket, silence;
let heardAt = new Date();
let messages = Promise.resolve();

function show(state) {
  const wasCut = document.body.dataset.state === "cut";
  document.body.dataset.state = state;
  if (state === "cut" && wasCut) return;
  const time = heardAt.toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  const words = state === "cut" ? `Cut off. Showing the data of ${time}. Trying again…` : "Live";
  if (connection.textContent !== words) connection.textContent = words;
}

async function receive(data) {
  if (data) {
    const text = data.stream().pipeThrough(new DecompressionStream("gzip"));
    const { state, title, parts } = await new Response(text).json();
    if (state === "refused") return location.reload();
    if (state !== "cut") fill(title, parts);
    show(state);
  }
  if (document.body.dataset.state !== "cut") heardAt = new Date();
}

function fill(title, parts) {
  document.title = `${title} · Forebay`;
  while (main.children.length > parts.length) main.lastElementChild.remove();
  while (main.children.length < parts.length) main.append(document.createElement("div"));
  parts.forEach((html, place) => html === null || patch(main.children[place], html));
  document.dispatchEvent(new Event("patched"));
}

function inTurn(step) {
  messages = messages.then(step).catch(reportError);
}

function connect() {
  const scheme = location.protocol.replace("http", "ws");
  socket = new WebSocket(`${scheme}//${location.host}${location.pathname}${location.search}`);
  socket.onclose = lose;
  socket.onmessage = ({ data }) => {
    expectWord();
    inTurn(() => receive(data));
  };
  expectWord();
}

function expectWord() {
  clearTimeout(silence);
  silence = setTimeout(lose, LONGEST_SILENCE_MS);
}

function hangUp() {
  clearTimeout(silence);
  socket.onclose = socket.onmessage = null;
  socket.close();
}

async function lose() {
  hangUp();
  inTurn(() => show("cut"));
  // Browsers wait ever longer after each WebSocket that fails, so a plain request goes first.
  const asking = () => ({ method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(5000) });
  do await new Promise((resume) => setTimeout(resume, RETRY_MS));
  while (!(await fetch("/static/icon.svg", asking()).then(({ ok }) => ok, () => false)));
  connect();
}

// A socket outlives the cookie that opened it, so signing out has to reach the other tabs.
const tabs = new BroadcastChannel("signed-out");
tabs.onmessage = () => location.reload();
document.getElementById("sign-out")?.addEventListener("submit", async (event) => {
  event.preventDefault();
  await fetch("/sign-out", { method: "POST", redirect: "manual" });
  tabs.postMessage("");
  location.reload();
});

addEventListener("pagehide", hangUp);
addEventListener("pageshow", ({ persisted }) => persisted && connect());
connect();
