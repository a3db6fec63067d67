"use strict";
// The pages can be read without this. It adds the player, the cursor, zoom and the filter.
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

function setUpFilter(search) {
  const words = (item) => [...item.querySelectorAll("h3, .chips span, .takes td")].map((part) => part.textContent);
  let items;
  search.hidden = false;
  search.addEventListener("input", () => {
    items ??= all("[data-filter]").map((item) => [item, words(item).join(" ").toLowerCase()]);
    const wanted = search.value.toLowerCase().split(/\s+/);
    for (const [item, text] of items) item.hidden = !wanted.every((word) => text.includes(word));
  });
}

function setUpTimeline(track, audio) {
  const scroller = track.parentElement, cursor = one(".cursor");
  const fromS = Number(track.dataset.from), spanS = Number(track.dataset.span);
  one(".zoom").hidden = false;
  for (const button of all("[data-zoom]")) {
    button.addEventListener("click", () => {
      const half = scroller.clientWidth / 2, middle = (scroller.scrollLeft + half) / track.offsetWidth;
      track.style.width = `${Math.min(track.offsetWidth * button.dataset.zoom, spanS * 2000, 8e6)}px`;
      scroller.scrollLeft = middle * track.offsetWidth - half;
    });
  }
  track.addEventListener("pointerover", (event) => {
    const title = event.target.querySelector(":scope > title");
    if (title) one("output").textContent = title.textContent;
  });
  track.addEventListener("click", (event) => {
    const share = (event.clientX - track.getBoundingClientRect().left) / track.offsetWidth;
    if (audio) audio.currentTime = Math.max(0, fromS + share * spanS);
  });
  return (timeS) => {
    const share = Math.min(Math.max((timeS - fromS) / spanS, 0), 1);
    cursor.hidden = false;
    cursor.style.left = `${100 * share}%`;
    const x = share * track.offsetWidth - scroller.scrollLeft;
    if (x < 0 || x > scroller.clientWidth - 8) scroller.scrollLeft += x - 0.1 * scroller.clientWidth;
  };
}

function setUpPlayer(audio, moveCursor) {
  const play = one(".play"), seek = one(".seek"), find = one(".find");
  let frame;
  const show = () => {
    seek.value = audio.currentTime;
    one(".clock").textContent = `${clock(audio.currentTime)} / ${clock(Number(seek.max))}`;
    play.classList.toggle("on", !audio.paused);
    play.setAttribute("aria-label", audio.paused ? "Play" : "Pause");
    moveCursor(audio.currentTime);
    cancelAnimationFrame(frame);
    if (!audio.paused) frame = requestAnimationFrame(show);
  };
  const toggle = () => (audio.paused ? audio.play().catch(show) : audio.pause());
  audio.controls = play.hidden = seek.hidden = false;
  for (const name of ["play", "pause", "seeking", "timeupdate"]) audio.addEventListener(name, show);
  play.addEventListener("click", toggle);
  seek.addEventListener("input", () => (audio.currentTime = seek.value));
  document.addEventListener("keydown", (event) => {
    if (event.key === " " && !event.target.matches("button, [type=file]")) {
      event.preventDefault();
      toggle();
    }
  });
  // A phone may hand the browser this page alone, with no right to the files beside it.
  find.hidden = !audio.error;
  audio.addEventListener("error", () => (find.hidden = false));
  find.addEventListener("change", (event) => {
    audio.src = URL.createObjectURL(event.target.files[0]);
    find.hidden = true;
  });
  show();
}

if (one(".search")) setUpFilter(one(".search"));
const moveCursor = one(".track") ? setUpTimeline(one(".track"), one("audio")) : () => {};
if (one("audio")) setUpPlayer(one("audio"), moveCursor);
